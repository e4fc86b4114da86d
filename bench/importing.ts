// The time to load the root entry, beside js-joda's. js-joda is CommonJS, which Node scans for its
// exports on `import`, so `require` is its best setting.
import { execFileSync } from "node:child_process";
import { median, printTable } from "./report.js";

const ROUNDS = 15;
const PACKAGES = ["timevalue", "@js-joda/core"];

function loadMs(way: string, name: string): number {
  const source = `
    import { createRequire } from "node:module";
    const require = createRequire(import.meta.url);
    const start = performance.now();
    await ${way}("${name}");
    console.log(String(performance.now() - start));`;
  const args = ["--no-warnings", "--input-type=module", "-e", source];
  const cwd = new URL("..", import.meta.url);
  return Number(execFileSync(process.execPath, args, { cwd, encoding: "utf8" }));
}

/** Prints the median time to load each package, in new processes, by turns. */
export function importing(): void {
  const rows = ["import", "require"].map((way) => {
    const rounds = Array.from({ length: ROUNDS }, () => PACKAGES.map((name) => loadMs(way, name)));
    const [ours = NaN, theirs = NaN] = PACKAGES.map((_, side) =>
      median(rounds.map((round) => round[side]!)),
    );
    return [`\`${way}\``, ours.toFixed(0), theirs.toFixed(0), `${(theirs / ours).toFixed(2)}×`];
  });
  printTable("Loading", [["by", "ms", "js-joda's ms", "peer ÷ ours"], ...rows]);
}
