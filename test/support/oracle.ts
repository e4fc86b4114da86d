// Exact arithmetic in native bigint. It shares no code with src/, and no method either: it rounds
// by choosing between the two neighbours of the signed quotient.
export const MILLION = 1_000_000n;
export const LIMIT = (2n ** 53n - 1n) * MILLION;
export const MODES = [
  "halfEven",
  "halfExpand",
  "halfTrunc",
  "halfCeil",
  "halfFloor",
  "ceil",
  "floor",
  "trunc",
  "expand",
  "exact",
];

export const micros = (time) => BigInt(time.sec) * MILLION + BigInt(time.usec);
export const abs = (n) => (n < 0n ? -n : n);
export const floorDiv = (a, b) => (a - (((a % b) + b) % b)) / b;

export function round(n, d, mode = "halfEven") {
  if (d < 0n) [n, d] = [-n, -d];
  if (n % d === 0n) return n / d;
  if (mode === "exact") throw new RangeError("inexact");
  const floor = floorDiv(n, d);
  const ceil = floor + 1n;
  const neighbours = {
    floor,
    ceil,
    trunc: n > 0n ? floor : ceil,
    expand: n > 0n ? ceil : floor,
    even: floor % 2n === 0n ? floor : ceil,
  };
  if (!mode.startsWith("half")) return neighbours[mode];
  const [below, above] = [n - floor * d, ceil * d - n];
  if (below === above) return neighbours[mode.slice(4).toLowerCase()];
  return below < above ? floor : ceil;
}

/** The fields of so many microseconds; a RangeError past the range. */
export function fields(total) {
  if (abs(total) > LIMIT) throw new RangeError("out of range");
  const sec = floorDiv(total, MILLION);
  return { sec: Number(sec), usec: Number(total - sec * MILLION) };
}

/** A number, a bigint or plain decimal, fraction or percent text as [numerator, denominator]. */
export function rational(scalar) {
  const text = String(scalar);
  if (text.includes("/")) return text.split("/").map(BigInt);
  if (text.endsWith("%")) return rational(text.slice(0, -1)).map((n, i) => (i ? n * 100n : n));
  const [, whole, fraction = "", exponent = "0"] = /^(-?\d+)(?:\.(\d+))?(?:e(.+))?$/.exec(text);
  const power = BigInt(exponent) - BigInt(fraction.length);
  const digits = BigInt(whole + fraction);
  return power < 0n ? [digits, 10n ** -power] : [digits * 10n ** power, 1n];
}

/**
 * A Scalar, a divisor or a step as [numerator, denominator]. For a number with over six decimals,
 * Euclid's algorithm looks for a simple fraction within rounding noise.
 */
export function meaningOf(scalar) {
  const [n, d] = rational(scalar);
  if (typeof scalar !== "number" || d <= MILLION) return [n, d];
  const size = Math.abs(scalar);
  for (let [a, b, left, right] = [abs(n), d, [0n, 1n], [1n, 0n]]; b > 0n; [a, b] = [b, a % b]) {
    [left, right] = [right, left.map((term, index) => term + (a / b) * right[index])];
    const [top, bottom] = right;
    if (top * bottom > 2n ** 33n) break;
    const noise = Math.abs(Number(top) / Number(bottom) - size);
    if (top > 0n && noise <= size * 4 * Number.EPSILON) return [n < 0n ? -top : top, bottom];
  }
  return [n, d];
}

/** The double nearest to n / d, by way of the engine's correctly rounded reading of decimals. */
export function nearestDouble(n, d) {
  if (n === 0n) return 0;
  const scaled = abs(n) * 10n ** 200n;
  const sticky = scaled % abs(d) === 0n ? "0" : "1";
  return Number(`${n < 0n !== d < 0n ? "-" : ""}${scaled / abs(d)}${sticky}e-201`);
}

/** What a call gives: its result, with a time as plain fields, or the name of what it throws. */
export function outcome(call) {
  try {
    const result = call();
    return typeof result === "object" ? { ...result } : result;
  } catch (error) {
    return error.name;
  }
}
