// How far repeating timers slip from their schedule. This part draws the chart in the docs.
import { writeFileSync } from "node:fs";
import { every, Stopwatch } from "timevalue";
import { drawChart, type Series } from "./chart.js";
import { printTable } from "./report.js";

const [PERIOD_MS, SECONDS] = [10, 5];
const TICKS = (SECONDS * 1000) / PERIOD_MS;

/** Calls `onTick` with each tick's index until it returns true. */
type Ticker = (onTick: (index: number) => boolean) => Promise<void>;

const withSetInterval: Ticker = (onTick) =>
  new Promise((resolve) => {
    let index = 0;
    const timer = setInterval(() => {
      if (!onTick(++index)) return;
      clearInterval(timer);
      resolve();
    }, PERIOD_MS);
  });

const withEvery: Ticker = async (onTick) => {
  for await (const { index } of every(`${PERIOD_MS}ms`)) if (onTick(index)) break;
};

async function follow(
  label: string,
  color: string,
  ticker: Ticker,
): Promise<Series & { cpu: number }> {
  const points: [number, number][] = [];
  const watch = new Stopwatch();
  const startMs = performance.now();
  await ticker((index) => {
    points.push([(index * PERIOD_MS) / 1000, performance.now() - startMs - index * PERIOD_MS]);
    return index >= TICKS;
  });
  return { label, color, points, cpu: watch.cpu().mul(100).ratio(watch.elapsed()) };
}

/** Prints the slip and the cost of each, and writes docs/slip.svg. */
export async function ticks(): Promise<void> {
  const series = [
    await follow(`setInterval(${PERIOD_MS})`, "#c2410c", withSetInterval),
    await follow(`every("${PERIOD_MS}ms")`, "#1d4ed8", withEvery),
  ];
  const chart = drawChart("How far each tick is behind its schedule", SECONDS, series);
  writeFileSync(new URL("../docs/slip.svg", import.meta.url), chart);
  printTable(`${TICKS} ticks`, [
    ["timer", "last tick, ms late", "CPU, % of a core"],
    ...series.map(({ label, points, cpu }) => [
      `\`${label}\``,
      `${points.at(-1)?.[1].toFixed(2)}`,
      cpu.toFixed(1),
    ]),
  ]);
}
