import { setTimeout } from "node:timers/promises";
import { cpuTime } from "timevalue";
import { median } from "./report.js";

const ROUNDS = 15;

type Wait = () => Promise<unknown>;

async function cpuMicrosOf(wait: Wait): Promise<number> {
  await wait();
  const before = cpuTime();
  for (let done = 0; done < 100; done++) await wait();
  return Number(cpuTime().sub(before).div(100).toMicros());
}

/** Not the median, which would leave out the rounds in which V8 compiles. */
const mean = (samples: number[]): number => samples.reduce((a, b) => a + b) / samples.length;

async function compare(wait: Wait, rounds: number): Promise<string> {
  const [ours, theirs]: [number[], number[]] = [[], []];
  for (let round = 0; round < rounds; round++) {
    ours.push(await cpuMicrosOf(wait));
    theirs.push(await cpuMicrosOf(() => setTimeout(2)));
  }
  const [our, their] = [mean(ours), mean(theirs)];
  return `${our.toFixed(0)} µs to ${their.toFixed(0)} µs, ${(our / their).toFixed(2)}×`;
}

/**
 * The CPU time of a wait of about 2 ms beside that of `setTimeout(2)`, in alternating rounds: for
 * the first 500 waits, which include V8's compiling, and after 7,500. Call it before anything else
 * has warmed the throttle's code up.
 */
export async function cpuBesideTimeout(wait: Wait): Promise<string> {
  const atFirst = await compare(wait, 5);
  for (let done = 0; done < 7000; done++) await wait();
  return `CPU time to setTimeout's is ${await compare(wait, ROUNDS)}; at first ${atFirst}`;
}

/** The median nanoseconds for each of `count` calls, awaited one by one, in alternating rounds. */
export async function nanosEach(
  count: number,
  calls: Record<string, () => Promise<unknown>>,
): Promise<[name: string, nanos: number][]> {
  const ways = Object.entries(calls).map(([name, call]) => ({
    name,
    call,
    rounds: [] as number[],
  }));
  for (let round = 0; round < ROUNDS; round++) {
    for (const { call, rounds } of ways) {
      const startMs = performance.now();
      for (let done = 0; done < count; done++) await call();
      rounds.push(((performance.now() - startMs) * 1e6) / count);
    }
  }
  return ways.map(({ name, rounds }) => [name, median(rounds)]);
}
