// Measures the built package. `npm run bench -- sleeps ticks` runs only the parts named.
import { execFileSync } from "node:child_process";
import { cpus, release, type } from "node:os";

/** Each is a function in the file of its name. */
const PARTS = [
  "operations",
  "everyday",
  "text",
  "spans",
  "verdicts",
  "importing",
  "sleeps",
  "ticks",
  "throttle",
  "shares",
  "nesting",
  "fleet",
  "rates",
  "sharing",
  "quota",
  "refusals",
  "trouble",
  "command",
];

/** Only this part is loaded: the inputs that another builds made Luxon take twice as long. */
async function runPart(name: string): Promise<void> {
  const part = (await import(`./${name}.js`)) as Record<string, () => unknown>;
  await part[name]!();
}

const names = process.argv.length > 2 ? process.argv.slice(2) : PARTS;
if (!names.every((name) => PARTS.includes(name))) {
  console.error(`The parts are ${PARTS.join(", ")}`);
  process.exitCode = 1;
} else if (names.length === 1) await runPart(names[0]!);
else {
  const cores = `${cpus().length} × ${cpus()[0]?.model}`;
  console.log(`Node ${process.versions.node}, ${type()} ${release()}, ${cores}`);
  // Each in a process of its own, so that no figure depends on which parts ran before it.
  for (const name of names) {
    execFileSync(process.execPath, [...process.execArgv, process.argv[1]!, name], {
      stdio: "inherit",
    });
  }
}
