import { setTimeout } from "node:timers/promises";
import { cpuTime } from "timevalue";
import { median } from "./report.js";

const [ROUNDS, WAITS] = [15, 40];

async function cpuMicrosOf(wait: () => Promise<unknown>): Promise<number> {
  await wait();
  const before = cpuTime();
  for (let done = 0; done < WAITS; done++) await wait();
  return Number(cpuTime().sub(before).div(WAITS).toMicros());
}

/** The CPU time of a wait of about 5 ms beside that of `setTimeout(5)`, in alternating rounds. */
export async function cpuBesideTimeout(wait: () => Promise<unknown>): Promise<string> {
  const [ours, theirs]: [number[], number[]] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    ours.push(await cpuMicrosOf(wait));
    theirs.push(await cpuMicrosOf(() => setTimeout(5)));
  }
  const ratio = (median(ours) / median(theirs)).toFixed(2);
  return `${median(ours)} µs of CPU, ${ratio}× the ${median(theirs)} µs of setTimeout`;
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
