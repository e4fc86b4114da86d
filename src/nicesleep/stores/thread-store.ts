import { int, quote, unsupported } from "../../value/internal.js";
import { step } from "../rate/gcra.js";
import { checkShared, outcomeOf, register, type NearStore, type RateLimitStore } from "./handle.js";

/** A budget that threads share. */
export interface ThreadStore extends RateLimitStore {
  readonly kind: "thread";
  /** Pass this to a worker, and call `threadStore(buffer)` there. */
  readonly buffer: SharedArrayBuffer;
}

const BYTES = BigInt64Array.BYTES_PER_ELEMENT;

/** Added to the time in the buffer, so that the zero of a new one stands for no time at all. */
const BIAS = 1n << 60n;

/**
 * Makes a budget for several threads, or given the `buffer` of one, joins it. It takes no lock, so
 * a worker that is terminated blocks nobody.
 */
export function threadStore(buffer: SharedArrayBuffer = newBuffer()): ThreadStore {
  const tag = Object.prototype.toString.call(buffer);
  if (tag !== "[object SharedArrayBuffer]" || buffer.byteLength !== BYTES) {
    throw new TypeError(
      `threadStore takes the buffer of another threadStore, not ${quote(buffer)}`,
    );
  }
  const cell = new BigInt64Array(buffer);
  const store: NearStore = {
    isRemote: false,
    check: checkShared,
    spend(action, demand, now) {
      for (;;) {
        const before = Atomics.load(cell, 0);
        const next = step(before === 0n ? undefined : Number(before - BIAS), now, action, demand);
        const outcome = outcomeOf(next, store);
        const after =
          outcome.refusal || next.spent === undefined ? before : int.toBigInt(next.spent) + BIAS;
        if (Atomics.compareExchange(cell, 0, before, after) === before) return outcome;
      }
    },
  };
  return register({ kind: "thread", buffer }, store);
}

function newBuffer(): SharedArrayBuffer {
  if (typeof SharedArrayBuffer === "function") return new SharedArrayBuffer(BYTES);
  throw unsupported("threadStore needs SharedArrayBuffer, which only an isolated page has");
}
