// The report of a summary: two lines of figures, then the histogram.
import { fraction, quotient, type Fraction } from "../exact/internal.js";
import { microsOf, type Parts } from "../parts.js";
import { writeHistogram, type Sorted } from "./histogram.js";
import { writeHuman, writeInScale } from "../text/human.js";
import { finerStep, sharedUnit, writeBeside } from "./side-by-side.js";

/** The figures that a report shows. */
export type Figures = Readonly<
  Record<"total" | "mean" | "stdev" | "min" | "median" | "p99" | "max", Parts>
>;

/** The report, with each time but the total divided by `per`. */
export function writeReport(figures: Figures, samples: Sorted, per: Fraction): string {
  const divided = (name: keyof Figures): Fraction =>
    quotient(fraction(microsOf(figures[name])), per);
  const unit = sharedUnit(divided("median"), divided("min"), divided("max"), divided("p99"));
  const step = finerStep(microsOf(figures.min), microsOf(figures.max), per);
  const totals = [
    `total ${writeHuman(fraction(microsOf(figures.total)), "halfEven")}`,
    `mean ${writeInScale(divided("mean"), { step })}`,
    `stdev ${writeHuman(divided("stdev"), "halfEven")}`,
  ];
  const ranks = (["min", "median", "p99", "max"] as const).map(
    (name) => `${name} ${writeBeside(divided(name), { unit, step })}`,
  );
  return [
    `${samples.length} ${samples.length === 1 ? "sample" : "samples"}: ${totals.join(", ")}`,
    ranks.join(", "),
    ...writeHistogram(samples, per, { unit, step }),
  ].join("\n");
}
