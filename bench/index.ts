// Measures the built package. `npm run bench -- sleeps ticks` runs only the parts named.
import { execFileSync } from "node:child_process";
import { cpus, release, type } from "node:os";
import { command } from "./command.js";
import { everyday } from "./everyday.js";
import { importing } from "./importing.js";
import { operations } from "./operations.js";
import { quota } from "./quota.js";
import { rates } from "./rates.js";
import { refusals } from "./refusals.js";
import { shares } from "./shares.js";
import { sharing } from "./sharing.js";
import { sleeps } from "./sleeps.js";
import { spans } from "./spans.js";
import { text } from "./text.js";
import { throttle } from "./throttle.js";
import { ticks } from "./ticks.js";
import { trouble } from "./trouble.js";
import { verdicts } from "./verdicts.js";

const PARTS = new Map(
  Object.entries({
    operations,
    everyday,
    text,
    spans,
    verdicts,
    importing,
    sleeps,
    ticks,
    throttle,
    shares,
    rates,
    sharing,
    quota,
    refusals,
    trouble,
    command,
  }),
);

const names = process.argv.length > 2 ? process.argv.slice(2) : [...PARTS.keys()];
if (!names.every((name) => PARTS.has(name))) {
  console.error(`The parts are ${[...PARTS.keys()].join(", ")}`);
  process.exitCode = 1;
} else if (names.length === 1) await PARTS.get(names[0]!)?.();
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
