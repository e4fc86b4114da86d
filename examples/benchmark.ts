// Times a piece of work many times, and prints the summary with its histogram.
import { pbkdf2Sync } from "node:crypto";
import { gettimeofday, summarize, tv_interval } from "timevalue";

const samples = Array.from({ length: 200 }, () => {
  const start = gettimeofday();
  pbkdf2Sync("password", "salt", 5000, 32, "sha256");
  return tv_interval(start);
});
console.log(String(summarize(samples)));

// What takes under a microsecond is timed in bulk, and divided afterwards.
const CALLS = 1_000_000;
const start = gettimeofday();
for (let call = 0; call < CALLS; call++) performance.now();
console.log(`one call: ${tv_interval(start).format("human", { per: CALLS })}`);
