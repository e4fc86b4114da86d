// The other side of threads.js.
import { threadStore } from "timevalue";
import { limiterOn, stepWallClock } from "./threads.js";

globalThis.onmessage = async ({ data: { buffer, stepMs } }) => {
  stepWallClock(stepMs);
  // A worker's origin is the wall clock at its start.
  Object.defineProperty(performance, "timeOrigin", { value: performance.timeOrigin + stepMs });
  const [limit, heldFor] = limiterOn(threadStore(buffer));
  const seen = await heldFor();
  await limit.hold("2h");
  globalThis.postMessage(seen);
};
