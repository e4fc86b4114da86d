// Whether a benchmark's verdict is true, on a quiet machine and on a busy one. It needs `taskset`.
//
// VERDICTS="busy mitata ring keep" runs only the machines, tools and work that it names, and RUNS
// sets the number of runs. With RESULTS set to a file, each run is added to it and the tables count
// all that it holds, so a long measurement can be made in slices. With BASELINE set to the folder of
// another build, that is one more tool.
import { execFileSync, spawn } from "node:child_process";
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { median, printTable } from "./report.js";

const { BASELINE, RESULTS, RUNS = "20", VERDICTS = "" } = process.env;
const PROGRAM = fileURLToPath(new URL("verdict-run.js", import.meta.url));
const MACHINES = ["quiet", "busy"];
const TOOLS = ["benchmark", "wall", "tinybench", "mitata", ...(BASELINE ? ["baseline"] : [])];
const PAIRS = "parse split sort hash join count ring keep promises pool server closure".split(" ");
const WORK = [...PAIRS, "changes", "quick"];

/** On one core, an entry's own threads or its server are its rivals. */
const ON_ONE_CORE = ["pool", "server"];

/** It ends by itself if this process is killed. */
const BUSY_LOOP = `for (;;) {
  for (const end = Date.now() + 200; Date.now() < end; );
  if (process.ppid !== ${process.pid}) break;
}`;

/** What one way to judge concluded about one entry. The way `"alone"` gives a pair's truth. */
interface Finding {
  readonly machine: string;
  readonly way: string;
  readonly name: string;
  readonly ratio: number;
  readonly verdict?: string;
}

type Counted = (finding: Finding) => boolean;

const says =
  (...verdicts: string[]): Counted =>
  ({ verdict = "" }) =>
    verdicts.includes(verdict);
const isNear =
  (truth: number): Counted =>
  ({ ratio }) =>
    Math.abs(ratio - truth) <= 0.04;

/** The rows of the table on known changes: an entry of verdict-changes.js, and what is right. */
const RIGHT: [row: string, name: string, isRight: Counted][] = [
  ["equal code gets no winner", "equal", says("same", "unclear")],
  ["equal code is the same", "equal", says("same")],
  ["10% more work is slower", "each", says("slower")],
  ["its ratio is 1.06 to 1.14", "each", isNear(1.1)],
  ["20% more, in one call of 500, is slower", "rare", says("slower")],
  ["its ratio is 1.16 to 1.24", "rare", isNear(1.2)],
  ["a block of 2 ms, in one call of 500, is slower", "block", says("slower")],
  ["quick calls with twice the total are not faster", "quick", says("slower", "same", "unclear")],
];

const findings: Finding[] = [];

function record(finding: Finding): void {
  findings.push(finding);
  if (RESULTS) appendFileSync(RESULTS, `${JSON.stringify(finding)}\n`);
}

function inNewProcess(tool: string, work: string, ...more: string[]): unknown {
  const pinned = ON_ONE_CORE.includes(work) ? ["taskset", "-c", "0"] : [];
  const [program = "", ...args] = [...pinned, process.execPath, PROGRAM, tool, work, ...more];
  return JSON.parse(execFileSync(program, args, { encoding: "utf8" }));
}

/** The ratio of a pair's entries, each timed in processes of its own. */
function truthOf(name: string): number {
  const known = findings.find((each) => each.way === "alone" && each.name === name);
  if (known) return known.ratio;
  const nanos = (index: string): number => inNewProcess("alone", name, index) as number;
  const ratio = median([1, 2, 3].map(() => nanos("1") / nanos("0")));
  record({ machine: "quiet", way: "alone", name, ratio });
  return ratio;
}

function measure(machine: string, tools: string[], works: string[]): void {
  const count = machine === "busy" ? 2 * availableParallelism() : 0;
  const busy = Array.from({ length: count }, () => spawn(process.execPath, ["-e", BUSY_LOOP]));
  try {
    for (let run = 0; run < Number(RUNS); run++) {
      for (const [tool, work] of tools.flatMap((tool) =>
        works.map((work) => [tool, work] as const),
      )) {
        const ways = inNewProcess(tool, work) as Record<string, Omit<Finding, "machine" | "way">[]>;
        for (const [way, found] of Object.entries(ways)) {
          for (const each of found) record({ machine, way, ...each });
        }
      }
    }
  } finally {
    for (const child of busy) child.kill();
  }
}

/** How often a pair's verdict was right, and how often it pointed the wrong way. */
function pairCell(runs: Finding[], truth: number): string {
  const right = truth > 1.03 ? "slower" : truth < 1 / 1.03 ? "faster" : "same";
  const wrong = runs.filter(says(truth > 1 ? "faster" : "slower")).length;
  const ratio = median(runs.map((run) => run.ratio)).toFixed(2);
  return `${ratio}×: ${runs.filter(says(right)).length} right and ${wrong} wrong of ${runs.length}`;
}

function printTables(machine: string): void {
  const here = findings.filter((each) => each.machine === machine && each.way !== "alone");
  const ways = [...new Set(here.map(({ way }) => way))];
  const isMeasured = (name: string): boolean => here.some((each) => each.name === name);
  const cells = (name: string, write: (runs: Finding[]) => string): string[] =>
    ways.map((way) => {
      const runs = here.filter((each) => each.way === way && each.name === name);
      return runs.length > 0 ? write(runs) : "";
    });
  printTable(`Verdicts on real work, on a ${machine} machine`, [
    ["pair", "alone", ...ways],
    ...PAIRS.filter(isMeasured).map((name) => [
      name,
      `${truthOf(name).toFixed(2)}×`,
      ...cells(name, (runs) => pairCell(runs, truthOf(name))),
    ]),
  ]);
  printTable(`Verdicts on known changes, on a ${machine} machine`, [
    ["runs in which", ...ways],
    ...RIGHT.filter(([, name]) => isMeasured(name)).map(([row, name, isRight]) => [
      row,
      ...cells(name, (runs) => `${runs.filter(isRight).length} of ${runs.length}`),
    ]),
  ]);
}

/** Prints how often each tool is right, in new processes. */
export function verdicts(): void {
  const named: string[] = VERDICTS.match(/\w+/g) ?? [];
  const names = [...MACHINES, ...TOOLS, ...WORK];
  if (!named.every((name) => names.includes(name))) {
    throw new RangeError(`VERDICTS may name ${names.join(", ")}`);
  }
  const chosen = (all: string[]): string[] =>
    all.some((name) => named.includes(name)) ? all.filter((name) => named.includes(name)) : all;
  if (RESULTS && existsSync(RESULTS)) {
    const lines = readFileSync(RESULTS, "utf8").match(/.+/g) ?? [];
    findings.push(...lines.map((line) => JSON.parse(line) as Finding));
  }
  // The truth is taken first, before any busy process has started.
  for (const work of chosen(WORK)) if (PAIRS.includes(work)) truthOf(work);
  for (const machine of chosen(MACHINES)) {
    measure(machine, chosen(TOOLS), chosen(WORK));
    printTables(machine);
  }
}
