// The calls that people write around the arithmetic, in units of one `add`, and the statistics.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { compareSamples, summarize, TimeValue, type TimeInput } from "timevalue";
import { BATCH, contest, entry, medianMillis } from "./contest.js";
import { printTable } from "./report.js";

const list = <Value>(make: (i: number) => Value): Value[] =>
  Array.from({ length: BATCH }, (_, i) => make(i));

const times = list((i) => new TimeValue(1_797_800_000 + i, (i * 104_729) % 1e6));
const lengths = list((i) => new TimeValue((i * 7919) % 7200, (i * 15_485_863) % 1e6));
const texts = list((i) => `${i}${["us", "ms", ".5s", " min", "h30m"][i % 5]}`);
const millis = list((i) => 1_797_800_000_000 + i * 7919);
const micros = times.map((time) => Number(time.toMicros()));
const dates = millis.map((count) => new Date(count));
const hrtimes = list((i): [number, number] => [86_400 + i, (i * 982_451_653) % 1e9]);
const fractions = list((i) => Math.sqrt(i + 0.5) * 1234);

const signed = list((i) => lengths[i]!.div(i % 3 === 0 ? 1000 : i % 3 === 1 ? 1 : -1));
const randoms = list((i) => (Math.sqrt(i + 0.5) * 1234) % 1);
const nanoTexts = times.map((time) => String(time.toNanos() + 17n));

type Call = (i: number) => unknown;

const STYLES = ["units", "clock", "iso", "human"] as const;

function readingAndWriting(style: (typeof STYLES)[number]): [string, Call][] {
  const written = signed.map((time) => time.format(style));
  return [
    [`parse(${style} text)`, (i) => TimeValue.parse(written[i]!)],
    [`format("${style}")`, (i) => signed[i]!.format(style)],
  ];
}

const CALLS: Record<string, Call> = {
  add: (i) => times[i]!.add(lengths[i]!),
  'add("250us")': (i) => times[i]!.add("250us"),
  "add(text), all different": (i) => times[i]!.add(texts[i]!),
  "fromMillis(integer)": (i) => TimeValue.fromMillis(millis[i]!),
  "fromMicros(integer)": (i) => TimeValue.fromMicros(micros[i]!),
  "fromDate(date)": (i) => TimeValue.fromDate(dates[i]!),
  "fromHrtime(pair)": (i) => TimeValue.fromHrtime(hrtimes[i]!),
  "from(long fraction)": (i) => TimeValue.from(fractions[i]!),
  "fromMillis(long fraction)": (i) => TimeValue.fromMillis(fractions[i]!),
  'round("1ms")': (i) => times[i]!.round("1ms"),
  'mul("1001/30000")': (i) => lengths[i]!.mul("1001/30000"),
  "div(7)": (i) => signed[i]!.div(7),
  "mul(random)": (i) => signed[i]!.mul(randoms[i]!),
  "div(random)": (i) => signed[i]!.div(randoms[i]!),
  "mul(random), of a Unix time": (i) => times[i]!.mul(randoms[i]!),
  'prorate("10d", "31d")': (i) => signed[i]!.prorate("10d", "31d"),
  "divmod(1 / 48000)": (i) => signed[i]!.divmod(1 / 48000),
  "round(1 / 60)": (i) => signed[i]!.round(1 / 60),
  "round(1 / 60), of a Unix time": (i) => times[i]!.round(1 / 60),
  "ratio(random)": (i) => signed[i]!.ratio(randoms[i]!),
  "sum of two random numbers": (i) => TimeValue.sum([randoms[i]!, randoms[i ^ 1]!]),
  'toFixed(2, { unit: "h" })': (i) => signed[i]!.toFixed(2, { unit: "h" }),
  "split([1, 2, 3])": (i) => signed[i]!.split([1, 2, 3]),
  "fromMillis(Unix time with a fraction)": (i) => TimeValue.fromMillis(millis[i]! + randoms[i]!),
  "fromNanos(text)": (i) => TimeValue.fromNanos(nanoTexts[i]!),
  "fromTemporal(fields)": (i) => TimeValue.fromTemporal({ hours: i, minutes: 5 }),
  ...Object.fromEntries(STYLES.flatMap(readingAndWriting)),
  toISOString: (i) => times[i]!.toISOString(),
};

/** Times as they come from JSON, workers, files and people. */
const SHAPES: TimeInput[] = [
  ...[JSON.parse('{ "usec": 2, "sec": 1 }'), structuredClone(times[0]), { id: 1, sec: 1, usec: 0 }],
  ...[Object.freeze({ sec: 1, usec: 0 }), 1 / 3, "5µs", "5μs", " 1 hour and 30 minutes"],
  ...["took 1 hour 30 minutes 5s".slice(5), `1 hour 30 minutes ${BATCH}s`],
];

/**
 * V8 compiles a function for the inputs that it has seen, so a call is at its cheapest in a process
 * that makes no other. This gives the library what a long-running program would have given it.
 */
function makeOtherCalls(): void {
  for (let i = 0; i < 20 * BATCH; i++) {
    const [time, length] = [times[i % BATCH]!, lengths[i % BATCH]!];
    const either = i % 2 === 0 ? length : length.neg();
    const rounding = (["floor", "ceil", "halfExpand", "halfEven"] as const)[i % 4];
    time.mul(1e6).mul("1001/30000", rounding).round("15m", rounding).divmod(time);
    either
      .add(SHAPES[i % SHAPES.length]!)
      .round(0.25)
      .round(length.add(1), rounding);
    either.mul(1.23456789012).div(7).mod("PT1M").ratio("01:00:00");
    TimeValue.parse(either.format("human")).toFixed(3);
    TimeValue.fromDate(time.toISOString()).format("clock", { digits: 3 });
  }
  String(summarize(lengths));
}

/** What V8 makes of `div` can differ from one process to the next, so this starts several. */
function dividingAfterNow(): void {
  const program = fileURLToPath(new URL("dividing.js", import.meta.url));
  const adds = Array.from({ length: 15 }, () => Number(execFileSync(process.execPath, [program])));
  const figures = adds.toSorted((a, b) => a - b).map((each) => each.toFixed(1));
  console.log(`\ndiv(7) after TimeValue.now(), in adds, in 15 new processes: ${figures.join(" ")}`);
}

function summarizing(): void {
  const samples = Array.from({ length: 1e6 }, (_, i) => new TimeValue(0, (i * i * 7919) % 999_983));
  const baseline = samples.map((sample) => sample.add(1)).reverse();
  const ways = [
    () => summarize(samples),
    () => samples.toSorted(TimeValue.compare),
    () => compareSamples(baseline, samples),
  ];
  const [ours = NaN, sorting = NaN, comparing = NaN] = medianMillis(ways, 5);
  const ratio = (ours / sorting).toFixed(2);
  console.log(
    `\nsummarize, a million samples: ${ours.toFixed(0)} ms, ${ratio}× sorting them with TimeValue.compare`,
  );
  console.log(`compareSamples, a million pairs: ${comparing.toFixed(0)} ms`);
}

/** Prints what each call costs. The tests check their answers, which here differ by design. */
export function everyday(): void {
  makeOtherCalls();
  const entries = Object.entries(CALLS).map(
    ([name, call]) => [name, entry(call, () => 0n)] as const,
  );
  const nanos = contest(Object.fromEntries(entries));
  const rows = [...nanos].map(([name, each]) => [
    `\`${name}\``,
    each.toFixed(0),
    (each / nanos.get("add")!).toFixed(1),
  ]);
  printTable("Everyday calls, after other calls", [["call", "ns", "adds"], ...rows]);
  dividingAfterNow();
  summarizing();
}
