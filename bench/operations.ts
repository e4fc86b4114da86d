// Arithmetic, text and clock readings, beside the peers, on values near today's Unix time.
import { Duration as Joda, Instant } from "@js-joda/core";
import { Temporal } from "@js-temporal/polyfill";
import Big from "big.js";
import { Duration as Luxon } from "luxon";
import microtime from "microtime";
import ms from "ms";
import parseDuration from "parse-duration";
import { gettimeofday, NiceSleep, TimeValue } from "timevalue";
import { BATCH, entry, printContests, type Entry } from "./contest.js";

const inputs = Array.from({ length: BATCH }, (_, i) => i);
const times = inputs.map(
  (i) => new TimeValue(1_797_800_000 + ((i * 7919) % 1013), (i * 104_729) % 1e6),
);
const steps = inputs.map((i) => new TimeValue(i % 97, (i * 15_485_863) % 1e6));
const shuffled = inputs.map((i) => times[(i * 389 + 1) % BATCH]!);
const stamps = times.map((time) => time.toISOString());
const texts = times.map(String);

/** The three lists in a peer's own type. */
function as<Value>(convert: (time: TimeValue) => Value): Record<"a" | "b" | "c", Value[]> {
  return { a: times.map(convert), b: steps.map(convert), c: shuffled.map(convert) };
}

// Each peer has its best settings. big.js divides to six decimals in place of its default twenty,
// and is handed constants that are already parsed. Temporal gets instants, which it adds and
// compares much faster than durations.
Big.DP = 6;
Big.RM = Big.roundHalfEven;
const [TENTH, SEVEN, LONG_DECIMAL] = [new Big(0.1), new Big(7), new Big(1.23456789012)];
const [FRAME_TICKS, TICK_RATE] = [new Big(1001), new Big(30000)];

const ours = as((time) => time);
const joda = as((time) => Joda.ofSeconds(time.sec, time.usec * 1000));
const big = as((time) => new Big(String(time)));
const instants = as((time) => Temporal.Instant.fromEpochNanoseconds(time.toNanos()));
const durations = steps.map((time) => Temporal.Duration.from(time.format("iso")));
const luxon = as((time) => Luxon.fromMillis(time.toMillis()));
const bigint = as((time) => time.toMicros());
const double = as((time) => time.toSeconds());
const wide = times.map((time) => time.mul(1_000_000));
const wideBig = wide.map((time) => new Big(String(time)));
const wideBigint = wide.map((time) => time.toMicros());

// Every answer is compared in microseconds.
const ofTime = (time: TimeValue): bigint => time.toMicros();
const ofText = (value: unknown): bigint => ofTime(TimeValue.parse(String(value)));
const ofMillis = (millis: number | null): bigint => ofTime(TimeValue.fromMillis(millis ?? NaN));
const ofLuxon = (duration: Luxon): bigint => ofMillis(duration.toMillis());
const ofOrder = (order: number): bigint => BigInt(Math.sign(order));

const units = inputs.map((i) => `${1 + i}.5${["s", "m", "h", "ms"][i % 4]}` as ms.StringValue);
const compounds = inputs.map((i) => `${1 + (i % 23)}h${i % 60}m${i % 59}s`);
const throttle = new NiceSleep({ minRunTime: "1h" });
const CLOCK_SLACK = 1_000_000n;

const readingDates = (dates: string[]): Record<string, Entry> => ({
  timevalue: entry((i) => TimeValue.fromDate(dates[i]!), ofTime),
  "@js-joda/core": entry(
    (i) => Instant.parse(dates[i]!),
    (instant) => ofTime(TimeValue.fromDate(String(instant))),
  ),
  "Date.parse": entry((i) => Date.parse(dates[i]!), ofMillis, 999n),
});

const CONTESTS: Record<string, Record<string, Entry>> = {
  add: {
    timevalue: entry((i) => ours.a[i]!.add(ours.b[i]!), ofTime),
    "@js-joda/core": entry((i) => joda.a[i]!.plusDuration(joda.b[i]!), ofText),
    "big.js": entry((i) => big.a[i]!.plus(big.b[i]!), ofText),
    "Temporal polyfill": entry(
      (i) => instants.a[i]!.add(durations[i]!),
      (instant) => instant.epochNanoseconds / 1000n,
    ),
    Luxon: entry((i) => luxon.a[i]!.plus(luxon.b[i]!), ofLuxon, 1n),
    bigint: entry((i) => bigint.a[i]! + bigint.b[i]!, BigInt),
    double: entry((i) => double.a[i]! + double.b[i]!, ofText, 1n),
  },
  cmp: {
    timevalue: entry((i) => ours.a[i]!.cmp(ours.c[i]!), ofOrder),
    "@js-joda/core": entry((i) => joda.a[i]!.compareTo(joda.c[i]!), ofOrder),
    "big.js": entry((i) => big.a[i]!.cmp(big.c[i]!), ofOrder),
    "Temporal polyfill": entry(
      (i) => Temporal.Instant.compare(instants.a[i]!, instants.c[i]!),
      ofOrder,
    ),
  },
  "fromDate(text)": readingDates(stamps),
  "fromDate(text with an offset)": readingDates(stamps.map((each) => each.replace("Z", "+01:00"))),
  "mul(0.1)": {
    timevalue: entry((i) => ours.a[i]!.mul(0.1), ofTime),
    "big.js": entry((i) => big.a[i]!.times(TENTH).round(6), ofText),
    "big.js, given the number": entry((i) => big.a[i]!.times(0.1).round(6), ofText),
    double: entry((i) => double.a[i]! * 0.1, ofText, 1n),
  },
  "div(7)": {
    timevalue: entry((i) => ours.a[i]!.div(7), ofTime),
    "@js-joda/core": entry((i) => joda.a[i]!.dividedBy(7), ofText, 1n),
    "big.js": entry((i) => big.a[i]!.div(SEVEN), ofText),
    bigint: entry((i) => bigint.a[i]! / 7n, BigInt, 1n),
  },
  'wide mul("1001/30000")': {
    timevalue: entry((i) => wide[i]!.mul("1001/30000"), ofTime),
    "big.js": entry((i) => wideBig[i]!.times(FRAME_TICKS).div(TICK_RATE), ofText),
    bigint: entry((i) => (wideBigint[i]! * 1001n) / 30000n, BigInt, 1n),
  },
  "wide mul(1.23456789012)": {
    timevalue: entry((i) => ours.a[i]!.mul(1.23456789012), ofTime),
    "big.js": entry((i) => big.a[i]!.times(LONG_DECIMAL).round(6), ofText),
    bigint: entry((i) => (bigint.a[i]! * 123_456_789_012n) / 100_000_000_000n, BigInt, 1n),
  },
  "decimal parse": {
    timevalue: entry((i) => TimeValue.parse(texts[i]!), ofTime),
    "big.js": entry((i) => new Big(texts[i]!), ofText),
    double: entry((i) => Number(texts[i]), ofText),
  },
  toString: {
    timevalue: entry((i) => ours.a[i]!.toString(), ofText),
    "big.js": entry((i) => big.a[i]!.toFixed(6), ofText),
    double: entry((i) => double.a[i]!.toFixed(6), ofText),
  },
  'parse("2.5h")': {
    timevalue: entry((i) => TimeValue.parse(units[i]!), ofTime),
    ms: entry((i) => ms(units[i]!), ofMillis),
    "parse-duration": entry((i) => parseDuration(units[i]!), ofMillis),
  },
  'parse("1h30m5s")': {
    timevalue: entry((i) => TimeValue.parse(compounds[i]!), ofTime),
    "parse-duration": entry((i) => parseDuration(compounds[i]!), ofMillis),
  },
  gettimeofday: {
    timevalue: entry(() => gettimeofday(), ofTime),
    "microtime.nowStruct": entry(
      () => microtime.nowStruct(),
      ([sec, usec]) => ofTime(new TimeValue(sec!, usec!)),
      CLOCK_SLACK,
    ),
    "microtime.now": entry(() => microtime.now(), BigInt, CLOCK_SLACK),
  },
  "idle maybeSleepSync": {
    timevalue: entry(() => throttle.maybeSleepSync(), ofTime),
    "performance.now": entry(
      () => performance.now(),
      () => 0n,
    ),
  },
};

/** Prints the cost of each operation, and how many times as long each peer takes. */
export function operations(): void {
  printContests("Operations", CONTESTS);
}
