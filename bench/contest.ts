// Times rival ways of doing one thing, in alternating rounds, after checking their answers.
import { Bench } from "tinybench";
import { Stopwatch } from "timevalue";
import { median, printTable } from "./report.js";

/** The number of different inputs, and of calls in each timed batch. */
export const BATCH = 1024;

const ROUNDS = 11;
const ROUND_MS = 30;

/** One way to do it. */
export interface Entry {
  /** Does it for every input. */
  readonly batch: () => void;
  /** Its answer in the form that all entries of the contest are compared in. */
  readonly answer: (input: number) => bigint;
  /** How far from the first entry's an answer may be, for a peer that rounds otherwise. */
  readonly slack: bigint;
}

/** Makes an entry of an operation and the way to read its result. */
export function entry<Result>(
  run: (input: number) => Result,
  read: (result: Result) => bigint,
  slack = 0n,
): Entry {
  return { batch: batchOf(run), answer: (input) => read(run(input)), slack };
}

/** Results are kept here, so that no call can be optimised away. */
const results: unknown[] = Array.from({ length: BATCH });

let batchCount = 0;

/** Each entry gets a loop of its own text, as V8 could inline none of them into a shared one. */
function batchOf(run: (input: number) => unknown): () => void {
  const loop = `for (let input = 0; input < ${BATCH}; input++) results[input] = run(input);`;
  const source = `return function batch${batchCount++}() { ${loop} }`;
  return new Function("run", "results", source)(run, results) as () => void;
}

/** The median nanoseconds for one call of each entry. It throws if their answers differ. */
export function contest(entries: Record<string, Entry>): Map<string, number> {
  const named = Object.entries(entries);
  for (let input = 0; input < BATCH; input++) {
    let expected: bigint | undefined;
    for (const [name, { answer, slack }] of named) {
      const actual = answer(input);
      const error = actual - (expected ??= actual);
      if (error > slack || -error > slack) {
        throw new Error(`${name} gave ${actual} for ${expected}`);
      }
    }
  }
  const samples = new Map(named.map(([name]): [string, number[]] => [name, []]));
  for (let round = 0; round < ROUNDS; round++) {
    const bench = new Bench({ time: ROUND_MS, iterations: 3, warmup: false, throws: true });
    for (const [name, { batch }] of named) bench.add(name, batch);
    for (const { name, result } of bench.runSync()) {
      if (result.state === "completed") samples.get(name)?.push((result.latency.p50 * 1e6) / BATCH);
    }
  }
  return new Map([...samples].map(([name, rounds]) => [name, median(rounds)]));
}

/** Prints a table of contests, each between an entry named `timevalue` and its peers. */
export function printContests(
  title: string,
  contests: Record<string, Record<string, Entry>>,
): void {
  const rows = Object.entries(contests).flatMap(([operation, entries]) => {
    const nanos = contest(entries);
    const mine = nanos.get("timevalue") ?? NaN;
    nanos.delete("timevalue");
    return [...nanos].map(([peer, theirs], index) => [
      ...(index === 0 ? [`\`${operation}\``, mine.toFixed(0)] : ["", ""]),
      ...[peer, theirs.toFixed(0), `${(theirs / mine).toFixed(2)}×`],
    ]);
  });
  printTable(title, [["operation", "ns", "peer", "its ns", "peer ÷ ours"], ...rows]);
}

/** The median milliseconds of each way, for work that is long enough to time in single calls. */
export function medianMillis(ways: readonly (() => unknown)[], roundCount: number): number[] {
  const rounds = Array.from({ length: roundCount }, () =>
    ways.map((way) => {
      const watch = new Stopwatch();
      way();
      return watch.elapsed().toMillis();
    }),
  );
  return ways.map((_, way) => median(rounds.map((round) => round[way]!)));
}
