// The root entry in Bun or Deno. It prints the checks that failed.
import * as tv from "timevalue";
import { areUnsupported, benchmarks, EVERYWHERE, failuresOf, lasts, nests } from "./checks.js";
import { threadChecks } from "./threads.js";

const mayAskSystem = globalThis.Deno?.permissions.querySync({ name: "sys" }).state !== "prompt";

const failures = await failuresOf({
  ...EVERYWHERE,
  ...threadChecks(new URL("worker.js", import.meta.url)),
  nests,
  benchmarks,
  blocking: () => lasts(5, () => tv.sleepSync("5ms")),
  cpu: () => tv.cpuTime().gt(0) && new tv.Stopwatch().cpu().ge(0),
  async alarm() {
    let hasRung = false;
    process.once("SIGALRM", () => (hasRung = true));
    tv.alarm("5ms");
    for (let tries = 0; tries < 5000 && !hasRung; tries++) await tv.sleep("1ms");
    return hasRung;
  },
  ...(mayAskSystem && { system: () => Number.isInteger(tv.nice()) && tv.loadAverage() >= 0 }),
  unsupported: () => areUnsupported(tv.eventLoopLoad),
});
console.log(JSON.stringify(failures));
