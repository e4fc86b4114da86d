// No natural setting turns a limit off, or makes it a thousand times too long.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { every, Quota, RateLimit, TimeValue } from "../../src/index.js";
import { check } from "../support/properties.js";

describe.each([
  ["Quota's per", (per) => new Quota({ limit: 1, per })],
  ["RateLimit's per", (per) => new RateLimit({ rate: 1, per })],
  ["a new per", (per) => new RateLimit({ rate: 1 }).configure({ per })],
  ["take's maxWait", (maxWait) => new RateLimit({ rate: 1 }).take(1, { maxWait })],
  ["run's maxWait", (maxWait) => new Quota({ limit: 1 }).run(() => {}, { maxWait })],
  ["the period of every", (period) => every(period)],
])("%s", (_, use) => {
  const attempt = async (time) => void (await use(time));

  test.each([100, 60000, 100.5, "1000", " 1000\n", "+250", "1e3", "60_000", "500.0"])(
    "refuses a bare %j",
    async (time) => {
      const count = String(time).trim();
      await expect(attempt(time)).rejects.toThrow(RangeError);
      await expect(attempt(time)).rejects.toThrow(`write "${count}ms" or "${count}s"`);
    },
  );

  test.each([60, 99.9, "99", "60000ms", "3600s", "01:00:00", "3600.000000", TimeValue.from(3600)])(
    "takes %j",
    (time) => expect(attempt(time)).resolves.toBeUndefined(),
  );
});

test("the JSON of a period can be given again", () => {
  check(fc.bigInt({ min: 1n, max: 10n ** 14n }), (micros) => {
    const per = TimeValue.fromMicros(micros);
    expect(new Quota({ limit: 1, per: per.toJSON() }).options.per).toEqual(per);
  });
});

test("a per that is not set is refused, but configure leaves it as it is", () => {
  const unset = new TypeError("per is undefined; give it a value, or leave it out for the default");
  expect(() => new Quota({ limit: 20, per: undefined })).toThrow(unset);
  expect(() => new RateLimit({ rate: 20, per: undefined })).toThrow(unset);
  const limit = new RateLimit({ rate: 20, per: "1m" });
  limit.configure({ per: undefined });
  expect(limit.options.per.sec).toBe(60);
});

test("a Quota's numbers may be decimal text", async () => {
  const quota = new Quota({ limit: " 100\n", per: "1m" });
  await quota.run(() => {}, { cost: "30" });
  await quota.run(({ setCost }) => setCost("5"));
  quota.configure({ limit: "2e2" });
  expect([quota.options.limit, await quota.available()]).toEqual([200, 165]);
});

test.each(["", "0", "1.5", "1,000", "100%", "100/1m", "0x10", "ten", "9007199254740993"])(
  "the limit %j is refused",
  (limit) => expect(() => new Quota({ limit })).toThrow("Cannot set limit"),
);

test.each([function* () {}, async function* () {}])("the job %s is refused", async (job) => {
  const quota = new Quota({ limit: 1 });
  await expect(quota.run(job)).rejects.toThrow(TypeError);
  await expect(quota.run(() => job())).rejects.toThrow("acquire");
  expect(quota.running).toBe(0);
  // An async job has done its work, such as a request, and its result must not be lost.
  expect(await quota.run(async () => job())).toHaveProperty("next");
});
