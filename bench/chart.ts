/** One line of a chart: milliseconds of slip, against seconds. */
export interface Series {
  readonly label: string;
  readonly color: string;
  readonly points: readonly (readonly [seconds: number, slipMs: number])[];
}

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [680, 320, 60, 500, 50, 270];

/** An SVG line chart from 0 to `seconds`. */
export function drawChart(title: string, seconds: number, series: readonly Series[]): string {
  const most = Math.max(...series.flatMap(({ points }) => points.map(([, slip]) => slip)));
  const gridStep = Math.max(1, Math.ceil(most / 20) * 5);
  const x = (time: number): number => LEFT + ((RIGHT - LEFT) * time) / seconds;
  const y = (slip: number): number => BOTTOM - ((BOTTOM - TOP) * slip) / (4 * gridStep);
  const grid = [0, 1, 2, 3, 4].flatMap((step) => [
    `<path d="M${LEFT} ${y(step * gridStep)}H${RIGHT}" stroke="#ddd"/>`,
    text([LEFT - 8, y(step * gridStep) + 4], "end", `${step * gridStep} ms`),
  ]);
  const axis = Array.from({ length: seconds + 1 }, (_, time) =>
    text([x(time), BOTTOM + 24], "middle", `${time} s`),
  );
  const lines = series.flatMap(({ label, color, points }) => {
    const path = points.map(([time, slip]) => `${x(time).toFixed(1)},${y(slip).toFixed(1)}`);
    const last = points.at(-1)?.[1] ?? 0;
    return [
      `<polyline points="${path.join(" ")}" fill="none" stroke="${color}" stroke-width="2"/>`,
      text([RIGHT + 8, y(last) + 4], "start", `${label}: ${last.toFixed(1)} ms`, color),
    ];
  });
  return picture(title, HEIGHT, [...grid, ...axis, ...lines]);
}

/** An SVG chart of labelled bars, of which the first stands out. */
export function drawBars(title: string, bars: readonly (readonly [string, number])[]): string {
  const most = Math.max(...bars.map(([, value]) => value));
  const rows = bars.flatMap(([label, value], row) => {
    const [top, width] = [TOP + row * 32, (400 * value) / most];
    return [
      text([220, top + 15], "end", label),
      `<rect x="230" y="${top}" width="${width.toFixed(1)}" height="22" fill="${row === 0 ? "#1d4ed8" : "#9ca3af"}"/>`,
      text([238 + width, top + 15], "start", String(value)),
    ];
  });
  return picture(title, TOP + bars.length * 32 + 12, rows);
}

function text(at: [number, number], anchor: string, words: string, color = "#333"): string {
  return `<text x="${at[0].toFixed(0)}" y="${at[1].toFixed(0)}" text-anchor="${anchor}" fill="${color}">${words}</text>`;
}

/** It has its own white ground, so that it suits dark pages too. */
function picture(title: string, height: number, shapes: readonly string[]): string {
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="13" role="img">`,
    `<title>${title}</title>`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    text([LEFT, 26], "start", title),
    ...shapes,
    "</svg>\n",
  ].join("\n");
}
