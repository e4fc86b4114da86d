import { expect, test } from "@jest/globals";
import { Quota, RateLimit, type TimeValue } from "timevalue";
import { ManualClock } from "timevalue/testing";

test("compiles and runs", async () => {
  const limit = new RateLimit({ rate: 4, clock: new ManualClock() });
  const waited: TimeValue[] = [await limit.take(), await limit.take()];
  expect(waited.join()).toBe("0.000000,0.250000");
});

test("using releases a permit", async () => {
  const quota = new Quota({ limit: 1 });
  {
    using permit = await quota.acquire();
    permit.setCost(1);
    expect(quota.running).toBe(1);
  }
  expect(quota.running).toBe(0);
});
