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
