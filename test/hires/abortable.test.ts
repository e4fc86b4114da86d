import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { unlessAborted } from "../../src/hires/abortable.js";

test("unlessAborted rejects if a signal was aborted before the call", async () => {
  const reason = new Error("too late");
  const signals = [new AbortController().signal, undefined, AbortSignal.abort(reason)];
  await expect(unlessAborted(setImmediate(), ...signals)).rejects.toBe(reason);
});
