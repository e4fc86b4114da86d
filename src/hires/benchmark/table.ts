// The text of a benchmark's report.
import { int, writeRatio, type Fraction } from "../../value/internal.js";
import { writeNanos, type BenchmarkResult } from "./results.js";

type Results = readonly (readonly [name: string, result: BenchmarkResult])[];

const LONGEST_BAR = 16;
const RATIO_HEADING = "time ÷ baseline (95% interval)";

/** One row for each entry, whose bar shows the time of a call, and then the notes. */
export function writeText(results: Results, margin: Fraction): string {
  const slowest = Math.max(...results.map(([, { meanNanos }]) => meanNanos));
  const rows = results.map(([name, result]) => [
    inOneLine(name),
    ...speedOf(result),
    "█".repeat(Math.max(Math.round((LONGEST_BAR * result.meanNanos) / (slowest || 1)), 1)),
    `${ratioOf(result)} ${result.verdict ?? "baseline"}`.trimStart(),
  ]);
  return [
    ...aligned([["", "one call", "calls/s", "", RATIO_HEADING], ...rows]),
    footerOf(results, margin),
    ...results.flatMap(([name, { notes }]) => notes.map((note) => `${inOneLine(name)}: ${note}`)),
  ].join("\n");
}

/** The same in GitHub's Markdown, without the bars. */
export function writeMarkdown(results: Results, margin: Fraction): string {
  const rows = [
    ["entry", "one call", "calls/s", RATIO_HEADING, "verdict"],
    ["---", "--:", "--:", "---", "---"],
    ...results.map(([name, result]) => [
      asCell(name),
      ...speedOf(result),
      ratioOf(result),
      result.verdict ?? "baseline",
    ]),
  ];
  const table = rows.map((row) => `| ${row.join(" | ")} |`);
  const list = results.flatMap(([name, { notes }]) =>
    notes.map((note) => `- ${asCode(name)}: ${note}`),
  );
  return [...table, "", footerOf(results, margin), "", ...list].join("\n").trimEnd();
}

function speedOf({ meanNanos }: BenchmarkResult): [oneCall: string, perSecond: string] {
  const perSecond = (1e9 / meanNanos).toLocaleString("en-US", { maximumSignificantDigits: 3 });
  return [writeNanos(meanNanos), meanNanos === 0 ? "" : perSecond];
}

function ratioOf({ overall }: BenchmarkResult): string {
  if (!overall) return "";
  return `${writeRatio(overall.ratio)}× (${writeRatio(overall.low)} to ${writeRatio(overall.high)})`;
}

function footerOf(results: Results, margin: Fraction): string {
  const percent = int.nearestQuotient(int.mul(margin.numerator, 100), margin.denominator);
  return `Means of ${results[0]?.[1].samples.length ?? 0} rounds. The margin is ${percent}%.`;
}

/** A line break would end the row. A terminal would obey an escape sequence, or reverse the row. */
function inOneLine(name: string): string {
  return name.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]+/gu, " ");
}

/** Only in a code span is nothing markup. Elsewhere even an escaped `@name` notifies that user. */
function asCode(name: string): string {
  const text = inOneLine(name);
  let fence = "`";
  while (text.includes(fence)) fence += "`";
  // Markdown takes one space off each end, if both have one.
  const padding = fence.length > 1 || /^$|^ +[^ ].* $/.test(text) ? " " : "";
  return fence + padding + text + padding + fence;
}

/**
 * A bar in a cell needs a backslash. Some parsers let a backslash of the name cancel that one, so
 * the code span ends between the two.
 */
function asCell(name: string): string {
  const spans = name.split(/(?<=\\)\|/).map((part) => part && asCode(part).replaceAll("|", "\\|"));
  return spans.join("\\|");
}

/** The second and third columns hold numbers, and so line up on the right. */
function aligned(rows: readonly string[][]): string[] {
  const pad = (text: string, column: number): string => {
    const width = Math.max(...rows.map((row) => row[column]?.length ?? 0));
    return column === 1 || column === 2 ? text.padStart(width) : text.padEnd(width);
  };
  return rows.map((row) => row.map(pad).join("  ").trimEnd());
}
