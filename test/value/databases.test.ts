// What the manual says about PostgreSQL, on a real server and with each client that it names.
import fc from "fast-check";
import postgres from "postgres";
import postgres3 from "postgres3";
import { expect, onTestFinished, test } from "vitest";
import { timeValues } from "../../src/testing/index.js";
import { TimeValue } from "../../src/value/index.js";
import { startPostgres } from "../support/postgres.js";

const SETTINGS = { timezone: "Asia/Kathmandu" };
const LENGTH = TimeValue.parse("-1h30m0.000001s");
const INSTANT = TimeValue.fromDate("2031-03-03T10:00:00.123456Z");

const sample = (min, max) => fc.sample(timeValues(fc, { min, max }), 50);

/** Gives a function that selects one value through node-postgres. */
async function nodePostgres(context, settings) {
  const client = await (await startPostgres(context, { ...SETTINGS, ...settings })).connect();
  return async (value, ...parameters) =>
    (await client.query(`select ${value} as value`, parameters)).rows[0].value;
}

test("each column gives back what node-postgres wrote", async (context) => {
  const select = await nodePostgres(context);
  for (const time of sample("-9e12s", "9e12s")) {
    expect(TimeValue.parse(await select("$1::interval::text", time))).toEqual(time);
  }
  for (const time of sample(TimeValue.MIN, TimeValue.MAX)) {
    expect(TimeValue.parse(await select("$1::decimal(22,6)", time))).toEqual(time);
  }
  for (const time of [INSTANT, ...sample(-6e10, 25e10)]) {
    const text = await select("$1::timestamptz::text", time.toISOString());
    expect(TimeValue.fromDate(text)).toEqual(time);
  }
  expect(await select("$1::timestamptz", INSTANT.toISOString())).toEqual(INSTANT.toDate());
  expect(await select("'-1h30m'::interval::text")).toBe("-00:30:00");
  await expect(select("$1::timestamptz", INSTANT)).rejects.toThrow("invalid input syntax");
});

test.for(["postgres", "postgres_verbose", "sql_standard", "iso_8601"])(
  "under the IntervalStyle %s, ::text reads right or is refused",
  async (intervalstyle, context) => {
    const select = await nodePostgres(context, { intervalstyle });
    const interval = "(make_interval(days => $1) + $2::interval)";
    for (const days of [-2, -1, 0, 1, 2]) {
      for (const time of ["0s", "1us", "4h5m6.5s", "23h40m", "100h"].map(TimeValue.parse)) {
        for (const signed of [time, time.neg()]) {
          const text = await select(`${interval}::text`, days, signed);
          if (intervalstyle === "sql_standard" && /^-\d \d\d:/.test(text)) {
            expect(() => TimeValue.parse(text)).toThrow("ambiguous");
          } else expect(TimeValue.parse(text)).toEqual(signed.add(`${days}d`));
        }
      }
    }
    const [object, zero] = [await select(interval, 1, 60), await select(interval, 0, 0)];
    expect(JSON.stringify(object) === JSON.stringify(zero)).toBe(intervalstyle !== "postgres");
    expect(() => TimeValue.from(object)).toThrow("select it as ::text");
  },
);

test.for([
  [3, postgres3, "2031-03-03T10:00:00.123000Z"],
  [4, postgres, "2031-03-03T10:00:00.123456Z"],
])("postgres.js %d takes text", async ([, connect, withoutCast], context) => {
  const sql = connect((await startPostgres(context, SETTINGS)).config);
  onTestFinished(() => sql.end());
  await expect(sql`select ${LENGTH}::interval`).rejects.toThrow("has no primitive value");
  const [row] = await sql`select
    ${String(LENGTH)}::interval::text as length,
    ${String(LENGTH)}::decimal(22,6) as seconds,
    ${INSTANT.toISOString()}::text::timestamptz::text as instant,
    ${INSTANT.toISOString()}::timestamptz::text as uncast`;
  expect([row.length, row.seconds].map(TimeValue.parse)).toEqual([LENGTH, LENGTH]);
  expect(TimeValue.fromDate(row.instant)).toEqual(INSTANT);
  expect(TimeValue.fromDate(row.uncast).toISOString()).toBe(withoutCast);
});
