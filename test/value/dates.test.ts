// The dates that logs and other programs write.
import { execFileSync } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { rootCertificates } from "node:tls";
import { Temporal } from "@js-temporal/polyfill";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { TimeValue } from "../../src/value/index.js";
import { resultOf, scratchFolder } from "../support/child.js";
import { needs } from "../support/needs.js";
import { micros, MILLION, round } from "../support/oracle.js";
import { check } from "../support/properties.js";

const secondsOf = (text) => TimeValue.fromDate(text).toSeconds();
// A bare environment has no locale, and none of the user's git settings.
const run = (program, args) =>
  execFileSync(program, args, { encoding: "utf8", env: { PATH: process.env.PATH } });

/** Among them are a day of one digit, midnight, noon and a leap day. */
const INSTANTS = [1_709_208_000, 1_799_020_800, 1_814_400_001, 2_222_222_222];

test.each([
  ["05/Mar/2029:23:07:09 +0545", "2029-03-05T17:22:09.000000Z"],
  ["[05/Mar/2029:23:07:09.250 -0900]", "2029-03-06T08:07:09.250000Z"],
  ["[2029-03-05T23:07:09Z]", "2029-03-05T23:07:09.000000Z"],
  ["2029-03-05 23:07:09.000001 -0300 -03", "2029-03-06T02:07:09.000001Z"],
  ["2029-03-05 23:07:09 +0545 +0545 m=-12.000000001", "2029-03-05T17:22:09.000000Z"],
  ["2029-03-05 23:07:09 +1000 ChST", "2029-03-05T13:07:09.000000Z"],
  ["2029-03-05 23:07:09 -0800 UTC-8", "2029-03-06T07:07:09.000000Z"],
  ["2029-03-05 23:07:09 +0100 UTC", "2029-03-05T22:07:09.000000Z"],
  ["0001-01-01 00:00:00 +0000 UTC", "0001-01-01T00:00:00.000000Z"],
  ["2029-03-05 23:07:09 GMT", "2029-03-05T23:07:09.000000Z"],
  ["Mon Mar 05 2029 23:07:09 GMT-0330", "2029-03-06T02:37:09.000000Z"],
  ["Mon Mar 05 2029 23:07:09 GMT+0800 (中国标准时间)", "2029-03-05T15:07:09.000000Z"],
  ["Mon Mar 05 2029 23:07:09 GMT+0300 (GMT+03:00)", "2029-03-05T20:07:09.000000Z"],
  ["Mon Mar  5 23:07:09 GMT 2029", "2029-03-05T23:07:09.000000Z"],
  ["Mon Mar 05 23:07:09 GMT+05:30 2029", "2029-03-05T17:37:09.000000Z"],
  ["Mon Mar  5 23:07:09 -03 2029", "2029-03-06T02:07:09.000000Z"],
  ["Mon Mar  5 12:07:09 AM UTC 2029", "2029-03-05T00:07:09.000000Z"],
  ["Mon Mar  5 12:07:09 PM UTC 2029", "2029-03-05T12:07:09.000000Z"],
  ["Mon 05 Mar 2029 11:07:09 PM UTC", "2029-03-05T23:07:09.000000Z"],
  ["Mon  5 Mar 23:07:09 UTC 2029", "2029-03-05T23:07:09.000000Z"],
  ["Mon, 5 Mar 2029 23:07:09 +0800 CST", "2029-03-05T15:07:09.000000Z"],
  ["Mon, 5 Mar 2029 23:07:09 CST +0800", "2029-03-05T15:07:09.000000Z"],
  ["Mon 2029-03-05 23:07:09 UTC", "2029-03-05T23:07:09.000000Z"],
  ["Mon 2029-03-05 23:07:09.000125 -03", "2029-03-06T02:07:09.000125Z"],
  ["20290305T230709Z", "2029-03-05T23:07:09.000000Z"],
  ["20290305T230709,25+0545", "2029-03-05T17:22:09.250000Z"],
  ["20290305T2307-03", "2029-03-06T02:07:00.000000Z"],
  ["20290305T23:07:09+01:00", "2029-03-05T22:07:09.000000Z"],
  ["2029-03-05T230709Z", "2029-03-05T23:07:09.000000Z"],
  ["2029-03-05 23:07:09 GMT+4", "2029-03-05T19:07:09.000000Z"],
  ["2029-03-05 23:07:09 UTC\u22123:30", "2029-03-06T02:37:09.000000Z"],
  ["2029-03-05 11:07:09 PM +0000", "2029-03-05T23:07:09.000000Z"],
  ["2029-03-05 12:07am UTC", "2029-03-05T00:07:00.000000Z"],
  ["2029-03-05, 12:07:09 p.m. GMT+0", "2029-03-05T12:07:09.000000Z"],
  ["2029-03-05 11:07:09 AMT +0400", "2029-03-05T07:07:09.000000Z"],
  ["2029-03-05 7:07:09-05:00", "2029-03-05T12:07:09.000000Z"],
  ["2029-03-05 03:07-05:00", "2029-03-05T08:07:00.000000Z"],
  ["2029/03/05 23:07:09 +0900", "2029-03-05T14:07:09.000000Z"],
  ["2029-03-05T7:07Z", "2029-03-05T07:07:00.000000Z"],
  ["Mar  5 23:07:09 2029 GMT", "2029-03-05T23:07:09.000000Z"],
  ["Mar 5, 2029, 11:07:09 PM GMT+5:45", "2029-03-05T17:22:09.000000Z"],
  ["2029-12-31T24:00:00Z", "2030-01-01T00:00:00.000000Z"],
  ["2029-02-28 24:00:00.000+01", "2029-02-28T23:00:00.000000Z"],
  ["Mon 2029-03-05 24:00 UTC", "2029-03-06T00:00:00.000000Z"],
  ["20290305T240000Z", "2029-03-06T00:00:00.000000Z"],
  ["2029-03-05T23:07:09+00:00[UTC][!u-ca=iso8601][a=b]", "2029-03-05T23:07:09.000000Z"],
  ["Mon, 05 Mar 2029 23:07:09 CST", "2029-03-06T05:07:09.000000Z"],
  ["Mon, 05 Mar 2029 23:07:09 CDT", "2029-03-06T04:07:09.000000Z"],
  ["Mon, 05 Mar 2029 23:07 PST (Pacific)", "2029-03-06T07:07:00.000000Z"],
])("%s is read by fromDate, to which parse points", (text, expected) => {
  expect(TimeValue.fromDate(text).toISOString()).toBe(expected);
  expect(() => TimeValue.parse(text)).toThrow("use TimeValue.fromDate");
});

test.each([
  ["05/Mar/2029:23:07:09", SyntaxError, "date: it has no offset"],
  ["05/Mar/2029:23:07:09 EST", SyntaxError, '"EST" names no certain offset'],
  ["[05/Mar/2029:23:07:09 +0000", SyntaxError, "expected a date"],
  ["05/Mar/2029:23:07:09 +0000]", SyntaxError, "expected a date"],
  ["2029-03-05 23:07:09 CST", SyntaxError, '"CST" names no certain offset'],
  ["0044-03-15 12:00:00+00 BC", SyntaxError, "expected a date"],
  ["0044-03-15 12:00:00 +0000 BCE", SyntaxError, "expected a date"],
  ["2029-03-05 11:07:09 +0000 PM", SyntaxError, "expected a date"],
  ["Mon Mar 05 2029 23:07:09 (UTC)", SyntaxError, "expected a date"],
  ["Mon Mar  5 23:07:09 PST 2029", SyntaxError, '"PST" names no certain offset'],
  ["Mon Mar  5 23:07:09 UT 2029", SyntaxError, '"UT" names no certain offset'],
  ["Mon 05 Mar 2029 23:07:09 CST", SyntaxError, '"CST" names no certain offset'],
  ["Mon Mar  5 13:07:09 PM UTC 2029", RangeError, "the hour before PM"],
  ["Mon Mar  5 00:07:09 AM UTC 2029", RangeError, "the hour before AM"],
  ["Tue Mar  5 23:07:09 UTC 2029", RangeError, "a Monday, not Tue"],
  ["Tue Mar 05 2029 23:07:09 GMT+0000", RangeError, "a Monday, not Tue"],
  ["29/Feb/2029:23:07:09 +0000", RangeError, "no day 29"],
  ["Sun 2029-03-05 23:07:09 UTC", RangeError, "a Monday, not Sun"],
  ["Mon 2029-03-05 23:07:09 CET", SyntaxError, '"CET" names no certain offset'],
  ["Mon 2029-03-05 23:07:09", SyntaxError, "date: it has no offset"],
  ["2029-03-05", SyntaxError, "needs a time and an offset"],
  ["20290305T230709", SyntaxError, "date: it has no offset"],
  ["20290229T230709Z", RangeError, "no day 29"],
  ["20290305T240709Z", RangeError, "the hour"],
  ["2029-0305T230709Z", SyntaxError, "expected a date"],
  ["202903-05T230709Z", SyntaxError, "expected a date"],
  ["20290305T23:0709Z", SyntaxError, "expected a date"],
  ["20290305T2307:09Z", SyntaxError, "expected a date"],
  ["20290305T23070Z", SyntaxError, "expected a date"],
  // ISO 8601 makes this a fraction of a minute.
  ["20290305T2307.5Z", SyntaxError, "expected a date"],
  ["2029-03-05T23:07:09+05:00[!Europe/Paris]", SyntaxError, '"[!Europe/Paris]" is critical'],
  ["2029-03-05T23:07:09+05:00[!+01:00][u-ca=iso8601]", SyntaxError, '"[!+01:00]" is critical'],
  ["2029-03-05T23:07:09Z[UTC][!a=b]", SyntaxError, '"[!a=b]" is critical'],
  ["2029-03-05T24:00:00.000001Z", RangeError, "the hour"],
  ["2029-03-05T24:00:01Z", RangeError, "the hour"],
  ["2029-03-05T24:00:00", SyntaxError, "date: it has no offset"],
  // With hour12: false, Intl can write the start of a day so.
  ["2029-03-05, 24:00:00 GMT+4", RangeError, "the hour"],
  ["Mar 5, 2029, 24:00:00 GMT+4", RangeError, "the hour"],
  ["2029-03-05 13:07 PM UTC", RangeError, "the hour before PM"],
  ["2029-03-05 11:07 PM", SyntaxError, "date: it has no offset"],
  ["2029-03-05 9:00-17:00", SyntaxError, "expected a date"],
  ["2029-03-05 09:00-17:00", SyntaxError, "expected a date"],
  ["3/5/2029, 11:07:09 PM UTC", SyntaxError, "the order of day and month is ambiguous"],
  ["2029-03-05 09:00-5:30", SyntaxError, "expected a date"],
  ["2029-03-05 23:07:09 GMT+530", SyntaxError, "expected a date"],
  ["20290305T70709Z", SyntaxError, "expected a date"],
  // Go and Python print these in Shanghai, Havana and Manila too.
  ["05/Mar/2029:23:07:09 +0060", RangeError, "the offset's minute"],
])("refuses %s", (text, kind, message) => {
  expect(() => TimeValue.fromDate(text)).toThrow(kind);
  expect(() => TimeValue.fromDate(text)).toThrow(message);
});

test.each([
  "2029-W10-1T23:07:09Z",
  "INFO 2029-03-05 23:07:09 UTC",
  "05.03.2029 23:07:09 +0100",
  // `date -u` in the English of the Philippines and Hong Kong.
  "Monday, 31 March, 2031 09:14:59 PM UTC",
  "Monday, March 31, 2031 PM09:14:59 UTC",
])("%s is refused for its form, and not for want of an offset", (text) => {
  expect(() => TimeValue.fromDate(text)).toThrow(/^(?!.*offset).*expected a date in a known form/);
});

test("every layout gives the instant whose fields Temporal worked out", () =>
  check(
    fc.integer({ min: -30e9, max: 250e9 }),
    fc.constantFrom("+00:00", "+05:45", "-11:30", "+14:00"),
    (seconds, zone) => {
      const date = Temporal.Instant.fromEpochMilliseconds(seconds * 1000).toZonedDateTimeISO(zone);
      const [day, time] = [String(date.toPlainDate()), String(date.toPlainTime())];
      const [weekday, dd, month, year] = new Date(day).toUTCString().split(/,? /);
      const offset = zone.replace(":", "");
      const texts = [
        `[${dd}/${month}/${year}:${time} ${offset}]`,
        `${day} ${time} ${offset} CST m=+0.5`,
        `${weekday} ${day} ${time} ${offset}`,
        `${day}T${time}`.replace(/[-:]/g, "") + offset,
        `${weekday} ${month} ${dd} ${year} ${time} GMT${offset} (Any Time)`,
        `${weekday} ${month} ${date.day} ${time} ${year} ${offset}`,
        `${weekday} ${month} ${String(date.day).padStart(2)} ${time} ${offset} ${year}`,
      ];
      expect(texts.map(secondsOf)).toEqual(texts.map(() => seconds));
    },
  ));

test("with no rounding given, a date is the nearest microsecond within its own second", () =>
  check(
    fc.integer({ min: -3, max: 3 }),
    fc.stringMatching(/^(\d{6}|9{6}|9{5}8)(\d{0,9}|50{0,6}[01])$/),
    (sec, digits) => {
      const text = new Date(sec * 1000).toISOString().replace("000Z", `${digits}Z`);
      const nearest = round(BigInt(digits) * MILLION, 10n ** BigInt(digits.length));
      const expected = BigInt(sec) * MILLION + (nearest === MILLION ? nearest - 1n : nearest);
      const read = [TimeValue.fromDate(text), ...[text].map(TimeValue.fromDate)];
      expect(read.map(micros)).toEqual([expected, expected]);
    },
  ));

describe("the real output of", () => {
  test.each(["UTC", "Asia/Kathmandu", "America/St_Johns"])("JavaScript in %s", async (TZ) => {
    const instants = TZ === "UTC" ? [...INSTANTS, -8.64e12, -6.3e10, 8.64e12] : INSTANTS;
    const source = `report([${instants}].map((seconds) => String(new Date(seconds * 1000))));`;
    expect((await resultOf(source, { env: { TZ } })).map(secondsOf)).toEqual(instants);
  });

  test.each(["sv-SE", "en-CA", "en-US", "en-GB"])("Intl in %s", (locale) =>
    check(
      fc.integer({ min: 0, max: 2 ** 32 }),
      fc.constantFrom("UTC", "Asia/Dubai", "Asia/Kathmandu", "America/St_Johns", "Pacific/Apia"),
      (seconds, timeZone) => {
        const month = ["sv-SE", "en-CA"].includes(locale) ? "2-digit" : "short";
        const text = new Date(seconds * 1000).toLocaleString(locale, {
          ...{ year: "numeric", month, day: "2-digit" },
          ...{ hour: "numeric", minute: "2-digit", second: "2-digit" },
          ...{ timeZone, timeZoneName: "shortOffset" },
        });
        expect(secondsOf(text)).toBe(seconds);
      },
    ),
  );

  test.each(["en-US", "en-GB", "en-CA"])("Intl's long dates in %s", (locale) => {
    for (const dateStyle of ["long", "full"]) {
      const format = new Intl.DateTimeFormat(locale, {
        dateStyle,
        timeStyle: "long",
        timeZone: "Asia/Kathmandu",
      });
      for (let month = 0; month < 12; month++) {
        const millis = Date.UTC(2031, month, 7, month * 2, 15, 9);
        expect(secondsOf(format.format(millis))).toBe(millis / 1000);
      }
    }
    // Finnish for November.
    expect(() => secondsOf("7 marraskuu 2031 08:15:00 GMT")).toThrow(SyntaxError);
  });

  test("OpenSSL", () => {
    const text = new X509Certificate(rootCertificates[0]).validTo;
    expect(secondsOf(text)).toBe(Date.parse(text) / 1000);
  });

  test("git", (context) => {
    needs(context, "git");
    const folder = scratchFolder();
    const git = (args) => run("git", ["-C", folder, ...args]);
    git(["-c", "init.defaultBranch=main", "init"]);
    for (const seconds of INSTANTS) {
      const settings = ["user.name=test", "user.email=test@example.com"];
      const commit = ["commit", "--allow-empty", "--message=test", `--date=${seconds} -0930`];
      git([...settings.flatMap((setting) => ["-c", setting]), ...commit]);
    }
    for (const style of ["default", "iso", "iso-strict", "rfc"]) {
      const dates = git(["log", "--reverse", "--format=%ad", `--date=${style}`]);
      expect(dates.trim().split("\n").map(secondsOf)).toEqual(INSTANTS);
    }
  });

  test("date -u", (context) => {
    needs(context, "date");
    const at = (seconds) =>
      process.platform === "linux" ? ["-d", `@${seconds}`] : ["-r", String(seconds)];
    const dates = INSTANTS.map((seconds) => run("date", ["-u", ...at(seconds)]));
    expect(dates.map(secondsOf)).toEqual(INSTANTS);
  });
});
