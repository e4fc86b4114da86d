// Times a piece of work: once on the wall clock, and then in laps.
import { pbkdf2Sync } from "node:crypto";
import { gettimeofday, Stopwatch, TimeValue, tv_interval } from "timevalue";

function work(): void {
  pbkdf2Sync("password", "salt", 10_000, 32, "sha256");
}

const start = gettimeofday();
work();
console.log(`once     ${tv_interval(start)} s`);

const watch = new Stopwatch();
for (let lap = 0; lap < 20; lap++) {
  work();
  watch.lap();
}
watch.pause();

console.log(`minimum  ${TimeValue.min(watch.laps)} s`);
console.log(`mean     ${TimeValue.mean(watch.laps)} s`);
console.log(`maximum  ${TimeValue.max(watch.laps)} s`);
console.log(`CPU      ${watch.cpu()} s in ${watch.laps.length} laps`);
