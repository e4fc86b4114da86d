// Programs that use the interval timers. Each runs in a child process, as it can send real signals.
import { resultOf, runModule } from "../../support/child.js";

const PRELUDE = `
  import { once } from "node:events";
  import * as timevalue from "timevalue";
  Object.assign(globalThis, timevalue);
  const alive = setInterval(() => {}, 1000);
  const spin = (time) => { for (const end = cpuTime().add(time); cpuTime().lt(end); ); };`;

/** `run` gives what a program reports, and `ending` the signal or the status with which it ends. */
export function programsOn(backend) {
  const env = { TIMEVALUE_NATIVE: backend === "native" ? "" : "0" };
  return {
    run: (body) => resultOf(`${PRELUDE} ${body}; clearInterval(alive);`, { env }),
    async ending(body) {
      const { code, signal } = await runModule(PRELUDE + body, { env });
      return signal ?? code;
    },
  };
}
