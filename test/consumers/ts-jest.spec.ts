import { expect, test } from "@jest/globals";
import { RateLimit, type TimeValue } from "timevalue";
import { ManualClock } from "timevalue/testing";

test("compiles and runs", async () => {
  const limit = new RateLimit({ rate: 4, clock: new ManualClock() });
  const waited: TimeValue[] = [await limit.take(), await limit.take()];
  expect(waited.join()).toBe("0.000000,0.250000");
});
