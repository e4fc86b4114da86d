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
  async slowAlarmHandler() {
    let [calls, timersBetween] = [0, 0];
    const other = setInterval(() => calls > 0 && calls < 20 && timersBetween++, 1);
    process.on("SIGALRM", () => (++calls < 20 ? tv.sleepSync("5ms") : tv.alarm(0)));
    tv.alarm("500us", "500us");
    for (let tries = 0; tries < 5000 && calls < 20; tries++) await tv.sleep("5ms");
    clearInterval(other);
    return calls >= 20 && timersBetween >= 5;
  },
  ...(mayAskSystem && { system: () => Number.isInteger(tv.nice()) && tv.loadAverage() >= 0 }),
  unsupported: () => areUnsupported(tv.eventLoopLoad),
});
console.log(JSON.stringify(failures));
