const QUOTE_LIMIT = 80;

/** Shows any input in a message, cut to 80 characters. Never throws. */
export function quote(input: unknown): string {
  return typeof input === "string" ? JSON.stringify(cut(input)) : cut(describe(input));
}

/** Whether this has over 1,200 digits. To write out 400,000 takes seconds. */
export function isHuge(value: bigint): boolean {
  return BigInt.asIntN(4096, value) !== value;
}

function cut(text: string): string {
  return text.length > QUOTE_LIMIT ? `${text.slice(0, QUOTE_LIMIT - 1)}…` : text;
}

function describe(input: unknown): string {
  if (typeof input === "bigint") return isHuge(input) ? "a huge bigint" : `${input.toString()}n`;
  if (typeof input === "function") return "a function";
  if (Object(input) !== input) return String(input);
  try {
    // An object whose toJSON returns nothing has no text, which fails here too.
    const json = JSON.stringify(input, spellOut).slice(0, QUOTE_LIMIT + 1);
    // One that turns into text would otherwise pass for that text.
    return json.startsWith('"') ? `${typeOf(input) ?? "an object"} ${json}` : json;
  } catch {
    return "an object";
  }
}

/** The name of an object's type, such as `Temporal.Duration` or `Luxon Duration`, if it has one. */
export function typeOf(input: unknown): string | undefined {
  const object = Object(input) as { [Symbol.toStringTag]?: string; constructor?: { name: string } };
  const luxon = ["Duration", "DateTime"].find((name) => `isLuxon${name}` in object);
  return luxon ? `Luxon ${luxon}` : (object[Symbol.toStringTag] ?? object.constructor?.name);
}

/** JSON would refuse a bigint and show NaN as null. */
function spellOut(_key: string, value: unknown): unknown {
  const lost = typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value));
  return lost ? describe(value) : value;
}

/**
 * The same kind of error with `context` in front. Inner code knows the cause and its caller knows
 * the input; this joins them. An error of any other class is passed on as it is.
 */
export function inContext(context: string, error: unknown): unknown {
  for (const Kind of [TypeError, RangeError, SyntaxError]) {
    if (error instanceof Kind) return new Kind(`${context}: ${error.message}`);
  }
  return error;
}

/** Returns `value` if it is one of `choices`: other text is a RangeError, the rest a TypeError. */
export function oneOf<Choice extends string>(
  name: string,
  value: unknown,
  choices: readonly Choice[],
): Choice {
  const choice = choices.find((candidate) => candidate === value);
  if (choice !== undefined) return choice;
  const Kind = typeof value === "string" ? RangeError : TypeError;
  throw new Kind(`${name} must be one of ${choices.map(quote).join(", ")}, not ${quote(value)}`);
}

/** Returns `value`, never −0, if it is an integer in `min…max`: another number is a RangeError. */
export function integerIn(name: string, value: unknown, min: number, max: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) {
    // Node aborts when some of its native functions are given −0.
    return value + 0;
  }
  const Kind = typeof value === "number" ? RangeError : TypeError;
  throw new Kind(`${name} must be an integer from ${min} to ${max}, not ${quote(value)}`);
}

/** The error for what this platform lacks: its `code` is `"ERR_UNSUPPORTED"`. */
export function unsupported(message: string, options?: ErrorOptions): Error {
  return Object.assign(new Error(message, options), { code: "ERR_UNSUPPORTED" });
}
