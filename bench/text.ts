// Each form of text that a CSV import or a config reader meets, beside the libraries that read it.
import { Duration as Joda } from "@js-joda/core";
import { Duration as Luxon } from "luxon";
import ms from "ms";
import prettyMs from "pretty-ms";
import { TimeValue } from "timevalue";
import { BATCH, entry, printContests, type Entry } from "./contest.js";

const list = <Value>(make: (i: number) => Value): Value[] =>
  Array.from({ length: BATCH }, (_, i) => make(i));

/** Text as it comes from a file. V8 keeps text that a program has joined in another form. */
const asRead = (texts: string[]): string[] => JSON.parse(JSON.stringify(texts)) as string[];

// Luxon has only milliseconds, and no more than two digits for the hour.
const millis = list((i) => ((i * 7919) % 86_400) * 1000 + (i % 2) * ((i * 389) % 1000));
const times = millis.map((count) => TimeValue.fromMillis(count));
const clocks = asRead(times.map((time, i) => time.format("clock", { digits: (i % 2) * 3 })));
const isos = asRead(times.map((time) => time.format("iso")));
const counts = asRead(millis.map(String));
const fields = list((i) => ({ hours: i % 24, minutes: (i * 7) % 60, seconds: (i * 13) % 60 }));
// From 1 ms to 11 days.
const spreadMillis = list((i) => Math.round(10 ** ((((i * 389) % BATCH) * 9) / BATCH)));
const spread = spreadMillis.map((count) => TimeValue.fromMillis(count));

const ofTime = (time: TimeValue): bigint => time.toMicros();
const ofMillis = (count: number): bigint => BigInt(count) * 1000n;
const ofLuxon = (duration: Luxon): bigint => ofMillis(duration.toMillis());
const ofJoda = (duration: Joda): bigint => ofMillis(duration.toMillis());
/** Text for people differs by design. */
const unchecked = (): bigint => 0n;

const CONTESTS: Record<string, Record<string, Entry>> = {
  'parse("01:30:05.250")': {
    timevalue: entry((i) => TimeValue.parse(clocks[i]!), ofTime),
    Luxon: entry((i) => Luxon.fromISOTime(clocks[i]!), ofLuxon),
  },
  'parse("PT1H30M5.25S")': {
    timevalue: entry((i) => TimeValue.parse(isos[i]!), ofTime),
    "js-joda": entry((i) => Joda.parse(isos[i]!), ofJoda),
    Luxon: entry((i) => Luxon.fromISO(isos[i]!), ofLuxon),
  },
  "fromTemporal(fields)": {
    timevalue: entry((i) => TimeValue.fromTemporal(fields[i]!), ofTime),
    Luxon: entry((i) => Luxon.fromObject(fields[i]!), ofLuxon),
  },
  'format("human")': {
    timevalue: entry((i) => spread[i]!.format("human"), unchecked),
    "pretty-ms": entry((i) => prettyMs(spreadMillis[i]!), unchecked),
  },
  'parse("30000", { defaultUnit: "ms" })': {
    timevalue: entry((i) => TimeValue.parse(counts[i]!, { defaultUnit: "ms" }), ofTime),
    ms: entry((i) => ms(counts[i] as ms.StringValue), ofMillis),
  },
};

/** Prints the cost of each call, and how many times as long each peer takes. */
export function text(): void {
  printContests("Text", CONTESTS);
}
