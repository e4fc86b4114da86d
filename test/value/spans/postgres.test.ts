import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { SpanSet, TimeValue } from "../../../src/value/index.js";
import { resultOf, ROOT } from "../../support/child.js";
import { recipe, runRecipe } from "../../support/manual.js";
import { startPostgres } from "../../support/postgres.js";
import { check } from "../../support/properties.js";

const { MIN, MAX } = TimeValue;

/** Moments that are a microsecond apart, and any from 4000 BC to the year 270,000. */
const moments = fc.oneof(
  fc.nat(6).map((usec) => new TimeValue(1_932_598_800, usec - 3)),
  fc.bigInt(-188n * 10n ** 15n, 8460n * 10n ** 15n).map((micros) => TimeValue.fromMicros(micros)),
  fc.integer({ min: -64e9, max: 4e9 }).map((sec) => new TimeValue(sec, 0)),
  fc.constantFrom(MIN, MAX),
);
const ends = fc.tuple(moments, moments).map((pair) => pair.sort(TimeValue.compare));
const sets = fc
  .array(ends, { maxLength: 4 })
  .map((list) => SpanSet.from(list.map(([start, end]) => ({ start, end }))));

test("a set's text reads back", () =>
  check(sets, (set) => {
    expect(SpanSet.from(set.toPostgres())).toEqual(set);
    expect(`${set}`).toBe(set.toPostgres());
  }));

test.each([
  ["{}", []],
  ["{(,)}", [[MIN, MAX]]],
  [
    "{(,1969-12-31T23:59:58.500000Z),[2031-03-03T09:00:00.000001Z,2031-03-03T10:00:00.000000Z),[2031-03-04T00:00:00.000000Z,)}",
    [
      [MIN, -1.5],
      ["1930294800.000001", 1930298400],
      [1930348800, MAX],
    ],
  ],
  [
    '{["0001-12-31T00:00:00.000000Z BC",10000-01-01T00:00:00.000000Z)}',
    [[-62135683200, 253402300800]],
  ],
])("stored format 1 is written, and read back: %s", (stored, pairs) => {
  const set = SpanSet.from(pairs.map(([start, end]) => ({ start, end })));
  expect(set.toPostgres()).toBe(stored);
  expect(SpanSet.from(stored)).toEqual(set);
});

test.each([
  ' { [ "2031-03-03 10:00:00+01" , "2031-03-03 11:00:00+01" ) , EMPTY }\r\n',
  "\ufeff[2031-03-03T09:00Z, 2031-03-03T10:00Z)",
  "(2031-03-03T08:59:59.999999Z,2031-03-03T09:59:59.999999Z]",
  "{[2031-03-03T09:20Z,2031-03-03T10:00Z),[2031-03-03T09:00Z,2031-03-03T09:40Z)}",
])("%j is one hour, which counts once", (text) => {
  expect(SpanSet.coverage([text, "empty", "{}"])).toEqual([
    { start: TimeValue.from(1930294800), end: TimeValue.from(1930298400), count: 1 },
  ]);
});

test.each([
  ['["2031-03-03 09:00:00","2031-03-03 10:00:00")', SyntaxError, /no offset/],
  ["[2031-03-03,2031-03-05)", SyntaxError, /a time and an offset/],
  ["[1,5)", SyntaxError, /expected a date/],
  ["[2031-03-03T10:00Z,2031-03-03T09:00Z)", RangeError, /ends before it starts/],
  ["{[2031-03-03T10:00Z,)", SyntaxError, /no range/],
  ["{[2031-03-03T10:00Z,),}", SyntaxError, /no range/],
  ["[2031-03-03T10:00Z,),(,)", SyntaxError, /in braces/],
  ["{(,)(,)}", SyntaxError, /no range/],
  ["emptyish", SyntaxError, /no range/],
  ['[{"start":"1.000000","end":"2.000000"}]', SyntaxError, /JSON.parse/],
  [String.raw`{"[\"2031-03-03 10:00:00+01\",)",empty}`, SyntaxError, /range_agg/],
  ["[]", SyntaxError, /JSON.parse/],
])("refuses %s", (text, kind, message) => {
  expect(() => SpanSet.from(text)).toThrow(kind);
  expect(() => SpanSet.from(["empty", text])).toThrow(message);
});

test("an end that no date can name has no text", () => {
  expect(() => SpanSet.from({ start: 0, end: 1e13 }).toPostgres()).toThrow(/Date's range/);
});

test(
  "the text of a million spans is written in a heap of 512 MB",
  { timeout: 120_000 },
  async () => {
    const source = `import { SpanSet } from "timevalue";
    const spanAt = (_, index) => ({ start: 1.8e9 + index * 900, end: 1.8e9 + index * 900 + 600 });
    report(SpanSet.from(Array.from({ length: 1e6 }, spanAt)).toPostgres().length);`;
    const env = { NODE_OPTIONS: "--max-old-space-size=512" };
    expect(await resultOf(source, { env })).toBe(58_000_001);
  },
);

const connect = async (context) =>
  (await startPostgres(context, { timezone: "Europe/Berlin" })).connect();

test("sets go through PostgreSQL's parameters and columns, and come back equal", async (context) => {
  const db = await connect(context);
  await db.query("create table one (during tstzrange); create table many (during tstzmultirange)");
  const zones = fc.constantFrom("Europe/Berlin", "America/St_Johns", "Asia/Kathmandu");
  const column = async (...query) => (await db.query(...query)).rows.map(({ during }) => during);
  await fc.assert(
    fc.asyncProperty(zones, sets, async (zone, set) => {
      await db.query(`set timezone = '${zone}'; delete from one; delete from many`);
      await db.query("insert into many values ($1)", [set]);
      await db.query("insert into one select unnest($1::tstzmultirange)", [set]);
      expect(SpanSet.from(await column("table many"))).toEqual(set);
      expect(SpanSet.from(await column("table one"))).toEqual(set);

      // The server's own numbers show that the two sides do not share a misreading.
      const { rows } = await db.query(`select
        coalesce(extract(epoch from lower(during))::text, '${MIN}') as start,
        coalesce(extract(epoch from upper(during))::text, '${MAX}') as end from one order by during`);
      expect(rows).toEqual(JSON.parse(JSON.stringify(set)));
    }),
  );
});

test("a range holds the moments that PostgreSQL says, whatever its bounds", async (context) => {
  const db = await connect(context);
  const { rows } = await db.query(`
    with near as (
      select timestamptz '2031-03-30 01:00Z' + n * interval '1 us' as t from generate_series(-2, 2) n
    ), bound as (select t from near union values (null::timestamptz), ('infinity'), ('-infinity'))
    select during, near.t::text as moment, during @> near.t as holds
    from bound a, bound b, unnest(array['[)', '[]', '()', '(]']) kind, near,
      lateral (select tstzrange(a.t, b.t, kind) as during where a.t <= b.t is not false offset 0) r`);
  expect(rows.length).toBeGreaterThan(800);
  expect(rows.filter((row) => SpanSet.from(row.during).has(row.moment) !== row.holds)).toEqual([]);
});

test("the manual's recipe runs, for a room with bookings and for one with none", async (context) => {
  const db = await connect(context);
  await db.query(`
    create table bookings (room int, during tstzrange);
    create table rooms (id int, free tstzmultirange);
    insert into rooms values (7, null), (9, null);
    insert into bookings values
      (7, '[2031-03-03 10:00,2031-03-03 11:00)'), (7, '[2031-03-04 00:00,)'), (8, '(,)')`);
  const open = SpanSet.from({ start: "2031-03-03T09:00+01:00", end: MAX });
  for (const room of [7, 9]) {
    await runRecipe(recipe("spans.md", "PostgreSQL"), { db, open, room }, "undefined");
  }
  expect(
    (await db.query("select free from rooms order by id")).rows.map(({ free }) => free),
  ).toEqual([
    '{["2031-03-03 09:00:00+01","2031-03-03 10:00:00+01"),["2031-03-03 11:00:00+01","2031-03-04 00:00:00+01")}',
    '{["2031-03-03 09:00:00+01",)}',
  ]);

  const uncast = db.query("select from bookings where during && $1", [open]);
  await expect(uncast).rejects.toThrow(/malformed range literal/);
  const { rows } = await db.query("select range_agg(during) as busy from bookings where room = 9");
  expect(() => open.difference(rows[0].busy)).toThrow(/coalesce/);
});

test("the server writes just the rows that the example reads", async (context) => {
  const read = (name) => readFileSync(join(ROOT, "examples/data", name), "utf8");
  const results = await (await connect(context)).query(read("schedules.sql"));
  expect(JSON.parse(results.at(-1).rows[0].jsonb_pretty)).toEqual(
    JSON.parse(read("schedules.json")),
  );
});
