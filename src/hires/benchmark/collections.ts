// Objects that an entry keeps are collected later, so after a short batch often in another entry's
// time. Where collections matter, each entry therefore runs for a long stretch in each round. One
// collection may still fall into the wrong stretch, so a longest pause of 4 ms asks for 120 ms.
import { TimeValue } from "../../value/index.js";
import type { Clock } from "../clock.js";
import { nodeItself } from "../platform/runtime.js";

const [SHORTEST, LONGEST] = [TimeValue.fromMillis(80), TimeValue.fromMillis(160)];

/** Runs the warm-up, and gives the length of a stretch if collections may take over 5% of it. */
export async function stretchAfter(
  warmUp: () => Promise<void>,
  clock: Clock,
): Promise<TimeValue | undefined> {
  // Only some versions of Bun have the profiler, and Deno's counts in another unit.
  const node = nodeItself();
  if (!node) return warmUp().then(() => SHORTEST);
  const profiler = new (node.getBuiltinModule("node:v8").GCProfiler)();
  const start = clock.monotonic();
  let pauses: TimeValue[] = [];
  profiler.start();
  await warmUp().finally(() => {
    pauses = profiler.stop().statistics.map(({ cost }) => TimeValue.fromMicros(cost));
  });
  if (TimeValue.sum(pauses).mul(20).le(clock.monotonic().sub(start))) return undefined;
  return TimeValue.max(pauses).mul(30).clamp(SHORTEST, LONGEST);
}
