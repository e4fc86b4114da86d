import { once } from "node:events";
import { get } from "node:http";
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { parseRetryAfter } from "../../src/index.js";
import { serve } from "../support/http.js";
import { check } from "../support/properties.js";

afterEach(() => void vi.useRealTimers());

const SENT = "Tue, 04 Feb 2031 10:00:00 GMT";
const waitOf = (headers) => parseRetryAfter(headers)?.format("units");

test.each([
  ["90", "1m30s"],
  [" 0\t", "0s"],
  ["2.25", "2.25s"],
  ["0.0000001", "1us"],
  [45, "45s"],
  ["250ms", "250ms"],
  ["6m0s", "6m"],
  ["2 minutes", "2m"],
  ["3, 11, 4", "11s"],
  ["120,120", "2m"],
  ["30s, 1m, 30s", "1m"],
  ["2 minutes, 2 minutes", "2m"],
  ["31536000", "8760h"],
  ["Tue, 04 Feb 2031 10:00:20 GMT", "20s"],
  ["Tuesday, 04-Feb-31 10:00:20 GMT", "20s"],
  ["Tue Feb  4 10:00:20 2031", "20s"],
  ["20310204T100020Z", "20s"],
  ["Fri Feb 14 10:00:00 2031", "240h"],
  ["Tue, 04 Feb 2031 10:00:20 GMT, Tuesday, 04-Feb-31 10:00:30 GMT, 25", "30s"],
  ["Tue, 04 Feb 2031 09:59:59 GMT", "0s"],
  ["Sunday, 06-Nov-94 08:49:37 GMT", "0s"],
  ...["", " ", ",", "-3", "-0.5", "3s ago", "never", "NaN", "1 month", "12:30:00", []].map((v) => [
    v,
  ]),
  ...["31536001", "1927965620", "9".repeat(400), "1e999", "Fri, 04 Feb 2033 10:00:00 GMT"].map(
    (v) => [v],
  ),
  ["Tue, 31 Feb 2031 10:00:20 GMT"],
])("%j gives %s", (value, wait) => {
  const headers = { "Retry-After": value, Date: SENT };
  expect([headers, new Headers(headers)].map(waitOf)).toEqual([wait, wait]);
});

test.each([
  ...["Dec 22, 2026", "December, 2026", "Tuesday, December 22, 2026, 10:27", "22 déc., 2026"],
  ...["2026-12-22 10:27:44,500", "2026-12-22 10:27:44,5", "10:27:44,25", "12/22/2026, 10"],
  ...[
    "error, 503",
    "error, 503, 2",
    "soon, 3",
    "Dec, 22, 2026",
    "5, or so",
    "1 month, 2 days",
    "2 days, 03:00:00",
  ],
  ...["1,500", "1,000", "259,200", "1,500 ms", "0,5", "59,9871234", "1.234,5", "1 500,25", "11,3"],
  ...["1 hour, 30 min", "1 Hour,30 Min", "1 minute, and 5 seconds"],
])("no piece of %j is read as seconds", (value) => {
  expect(waitOf({ "retry-after": value, date: SENT })).toBeUndefined();
});

test("no piece of a date or a number is read as seconds, in any locale", () => {
  const locales = fc.constantFrom("en-US", "en-GB", "en-IN", "de", "fr", "es", "ru", "ja", "hu");
  const styles = fc.constantFrom("full", "long", "medium", "short");
  const times = fc.integer({ min: 1.7e12, max: 2.1e12 });
  check(locales, styles, fc.option(styles, { nil: undefined }), times, (locale, day, time, at) => {
    const text = new Date(at).toLocaleString(locale, { dateStyle: day, timeStyle: time });
    // Every one of these dates is past, so one that can be read gives zero.
    const headers = { "retry-after": text, date: "Sat, 01 Feb 2070 10:00:00 GMT" };
    expect([undefined, "0s"]).toContain(waitOf(headers));
  });
  check(fc.integer({ min: 1000, max: 3e7 }), (seconds) => {
    // `120,120` is taken for a header that was sent twice.
    fc.pre(seconds % 1001 !== 0);
    expect(waitOf({ "retry-after": seconds.toLocaleString("en-US") })).toBeUndefined();
  });
});

test("of a header that was sent twice, the larger value counts", () => {
  const joined = new Headers(["11", "3"].map((value) => ["Retry-After", value]));
  expect([joined, { "retry-after": ["11", "3"] }].map(waitOf)).toEqual(["11s", "11s"]);
});

test("a header that cannot be read spoils no other, if the client keeps them apart", () => {
  expect(waitOf({ "retry-after": ["Dec 22, 2026", "3"] })).toBe("3s");
});

test("a year of two digits is read near the reply's date, in any century", () => {
  const headers = { date: "Sat, 01 Feb 2070 10:00:00 GMT" };
  expect(waitOf({ ...headers, "retry-after": "Saturday, 01-Feb-70 10:00:07 GMT" })).toBe("7s");
});

test.each([undefined, "yesterday", ""])("with the Date %j, a date counts from now", (date) => {
  vi.useFakeTimers({ now: new Date("2031-02-04T10:00:00.250Z") });
  expect(waitOf({ date, "retry-after": "Tue, 04 Feb 2031 10:00:20 GMT" })).toBe("19.75s");
});

test("each form of date gives the difference of the two times", () => {
  const forms = (seconds) => {
    const date = new Date(seconds * 1000);
    const [name, day, month, year, time] = date.toUTCString().split(/,? /);
    const weekday = `${"Sun Mon Tues Wednes Thurs Fri Satur".split(" ")[date.getUTCDay()]}day`;
    return [
      date.toUTCString(),
      `${weekday}, ${day}-${month}-${year.slice(2)} ${time} GMT`,
      `${name} ${month} ${day.replace(/^0/, " ")} ${time} ${year}`,
    ];
  };
  const sent = fc.integer({ min: 1.7e9, max: 2.1e9 });
  check(sent, fc.integer({ min: -1e6, max: 3e7 }), fc.nat(2), fc.nat(2), (at, wait, a, b) => {
    const headers = { date: forms(at)[a], "retry-after": forms(at + wait)[b] };
    expect(parseRetryAfter(headers).toString()).toBe(`${Math.max(wait, 0)}.000000`);
  });
});

test("whatever a server sends, the result is from zero to a year, or nothing", () => {
  const pieces = fc.constantFrom(...SENT.split(" "), ..." ,-+.:es9", "-Feb-31 ", "275760");
  const texts = fc.oneof(fc.string({ unit: "binary" }), fc.string({ unit: pieces }));
  check(texts, texts, (date, value) => {
    const seconds = parseRetryAfter({ date, "retry-after": value })?.toSeconds() ?? 0;
    expect(seconds >= 0 && seconds <= 365 * 86_400).toBe(true);
  });
});

test("it reads the headers of fetch and of node:http, and refuses the replies", async () => {
  const url = await serve((_, reply) => reply.writeHead(429, { "Retry-After": 7 }).end());
  const [[message], response] = await Promise.all([once(get(url), "response"), fetch(url)]);
  message.resume();
  const all = [response.headers, message.headers, message.headersDistinct];
  all.push(new Map([["Retry-After", "7"]]), runInNewContext('({ "RETRY-AFTER": "7", get: "x" })'));
  expect(all.map(waitOf)).toEqual(Array(5).fill("7s"));
  expect([{}, new Headers(), { headers: "x" }].map(waitOf)).toEqual(Array(3).fill(undefined));
  const wrong = [response, message, { status: 429, headers: {} }, "7", 7, null, undefined, []];
  for (const value of wrong) {
    expect(() => parseRetryAfter(value)).toThrow(
      new TypeError("parseRetryAfter takes the headers of a reply, as in response.headers"),
    );
  }
});
