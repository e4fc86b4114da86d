// The reading of options, for all the throttles.
import { readSetting, readSignal } from "../hires/internal.js";
import type { TimeInput, TimeValue } from "../value/index.js";
import { checkOptions, cleanText, fractionOfDecimal, inContext, int } from "../value/internal.js";
import { quote, readSignedNumber } from "../value/internal.js";

/** The options of a throttle's call that takes only a signal. */
export interface SignalOptions {
  /** An abort rejects this call alone, with `signal.reason`, if it is still waiting. */
  readonly signal?: AbortSignal | undefined;
}

/** What may be given for a setting: any TimeInput for a time, text for a number, `null` for none. */
export type Given<Value> =
  | (Value extends TimeValue
      ? TimeInput
      : Value extends number
        ? number | string
        : Value extends undefined
          ? null
          : Value)
  | undefined;

/** Checks one option, and returns it as it is kept. */
type Reader<Value> = (value: unknown) => Value;

/** For each setting, a reader that gives its type. */
export type Readers<Settings> = { readonly [Name in keyof Settings]: Reader<Settings[Name]> };

/** The options that are not `undefined`, each checked. An error names the option at fault. */
export function readOptions<Settings>(
  options: object,
  readers: Readers<Settings>,
): Partial<Settings> {
  const names = Object.keys(readers) as (keyof Settings & string)[];
  checkOptions(options, names);
  const given: Partial<Settings> = {};
  for (const name of names) {
    const value: unknown = Reflect.get(options, name);
    try {
      if (value !== undefined) given[name] = readers[name](value);
    } catch (error) {
      throw inContext(`Cannot set ${name} to ${quote(value)}`, error);
    }
  }
  return given;
}

/** A time of zero or more, rounded up to a microsecond. */
export const readTimeOption: Reader<TimeValue> = (value) => readSetting(value as TimeInput, "it");

/** The number that decimal text stands for, as from an environment variable. The rest is kept. */
export function numberIn(value: unknown): unknown {
  if (typeof value !== "string") return value;
  const { numerator, denominator } = fractionOfDecimal(readSignedNumber(cleanText(value)));
  return int.nearestQuotient(numerator, denominator);
}

/**
 * In a constructor, refuses an option that is named but `undefined`, where its default is another
 * kind of limit. An environment variable that is not set must not turn a limit off.
 */
export function refuseUnset(options: object, name: string): void {
  if (name in options && Reflect.get(options, name) === undefined) {
    throw new TypeError(`${name} is undefined; give it a value, or leave it out for the default`);
  }
}

/** Lets `null` remove an option. */
export function orNone<Value>(read: Reader<Value>): Reader<Value | undefined> {
  return (value) => (value === null ? undefined : read(value));
}

/** Any function. What it takes and gives cannot be checked here, so the result fits every one. */
export function readFunction(value: unknown): (...args: unknown[]) => never {
  if (typeof value === "function") return value as () => never;
  throw new TypeError("it must be a function");
}

/** The signal among the options of one call, which may have only these names. */
export function signalOf(options: unknown, names = ["signal"]): AbortSignal | undefined {
  if (options === undefined) return undefined;
  checkOptions(options, names);
  return readSignal((options as { signal?: unknown }).signal);
}

/** Refuses a job that is no function, such as the promise of one that has already started. */
export function checkJob(job: unknown): void {
  if (typeof job === "function") return;
  throw new TypeError(`run takes a function that starts the job, not ${quote(job)}`);
}

/** Refuses a job's result that is a generator, whose code would all run after the job has ended. */
export function refuseGenerator(result: unknown, remedy: string): void {
  if (typeof result !== "object" || result === null) return;
  const tag = (result as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag];
  if (tag !== "Generator" && tag !== "AsyncGenerator") return;
  throw new TypeError(`The job returned a generator, which would run outside the limit; ${remedy}`);
}
