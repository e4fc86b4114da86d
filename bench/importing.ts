import { execFileSync } from "node:child_process";
import { median } from "./report.js";

function importMs(name: string): number {
  const source = `const start = performance.now(); await import("${name}"); console.log(performance.now() - start + "");`;
  const cwd = new URL("..", import.meta.url);
  return Number(
    execFileSync(process.execPath, ["--input-type=module", "-e", source], {
      cwd,
      encoding: "utf8",
    }),
  );
}

/** Prints the time to import the root entry beside js-joda's, in 15 new processes each, by turns. */
export function importing(): void {
  const rounds = Array.from({ length: 15 }, () => ["timevalue", "@js-joda/core"].map(importMs));
  const [ours = NaN, theirs = NaN] = [0, 1].map((side) =>
    median(rounds.map((round) => round[side]!)),
  );
  console.log(
    `\nImporting: ${ours.toFixed(0)} ms, ${(ours / theirs).toFixed(2)}× js-joda's ${theirs.toFixed(0)} ms`,
  );
}
