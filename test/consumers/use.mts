// Every entry point in a few lines, to be type-checked, bundled and run.
import * as all from "timevalue";
import * as hires from "timevalue/hires";
import * as nicesleep from "timevalue/nicesleep";
import * as perl from "timevalue/perl";
import * as testing from "timevalue/testing";
import * as value from "timevalue/value";

const clock = new testing.ManualClock();
const throttle: all.NiceSleep = new nicesleep.NiceSleep({ clock, share: "25%" });
clock.work(value.TimeValue.MAX.mul("1.5/9007199254740991"));
hires.alarm(100);
hires.sleep("1ms").then((slept) => {
  const checks = [slept instanceof all.TimeValue, perl.alarm(0) > 0];
  console.log(String(throttle.maybeSleepSync()), ...checks, hires.timerBackend());
});

const mapped: value.TimeValue[] = [
  ...["1s"].map(value.TimeValue.parse),
  ...[1].map(value.TimeValue.fromMillis),
];
value.summarize([mapped].map(value.TimeValue.max).map(value.TimeValue.from));

// These are here for their types.
export async function typed(): Promise<unknown[]> {
  const times = ["1s"].map(value.TimeValue.parse);
  times.push(await Promise.resolve().then(hires.monotonic));
  // @ts-expect-error -- A clock takes no earlier reading.
  hires.monotonic(await Promise.resolve(1).then(hires.monotonic));
  const set = value.SpanSet.from([{ id: 1, start: new Date(0), end: times[0] ?? 0 }]);
  const { results } = await hires.benchmark({
    plain: () => set.total().split([1, "50%", ...times], { step: "1ms" }),
    made: { setup: () => [3, 1], run: (list) => list.sort((a, b) => a - b) },
    awaited: { setup: async () => "text", run: (text) => text.toUpperCase() },
    // @ts-expect-error -- The argument is what `setup` gave.
    wrong: { setup: () => 1, run: (count) => count.length },
  });
  // @ts-expect-error -- There is no such entry.
  return [results.made.verdict, results.missing];
}
