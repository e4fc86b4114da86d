import { quote, unsupported } from "../../value/internal.js";
import { register, type RateLimitStore, type SharedMemory } from "./handle.js";

/** A store that lets the RateLimits of several threads share one limit. */
export interface ThreadStore extends RateLimitStore {
  readonly kind: "thread";
  /** Pass this to a worker, and call `threadStore(buffer)` there. */
  readonly buffer: SharedArrayBuffer;
}

const BYTES = BigInt64Array.BYTES_PER_ELEMENT;

/** Added to the time in the buffer, so that the zero of a new one stands for no time at all. */
const BIAS = 1n << 60n;

/**
 * Makes a store for several threads. Given the `buffer` of another one, it joins that store. It
 * takes no lock, so a worker that is terminated blocks nobody.
 */
export function threadStore(buffer: SharedArrayBuffer = newBuffer()): ThreadStore {
  const tag = Object.prototype.toString.call(buffer);
  if (tag !== "[object SharedArrayBuffer]" || buffer.byteLength !== BYTES) {
    throw new TypeError(
      `threadStore takes the buffer of another threadStore, not ${quote(buffer)}`,
    );
  }
  const cell = new BigInt64Array(buffer);
  const memory: SharedMemory = {
    kind: "thread",
    update(step) {
      for (;;) {
        const before = Atomics.load(cell, 0);
        const next = step(before === 0n ? undefined : Number(before - BIAS));
        const after = next.time === undefined ? before : BigInt(next.time) + BIAS;
        if (Atomics.compareExchange(cell, 0, before, after) === before) return next;
      }
    },
  };
  return register({ kind: "thread", buffer }, memory);
}

function newBuffer(): SharedArrayBuffer {
  if (typeof SharedArrayBuffer === "function") return new SharedArrayBuffer(BYTES);
  throw unsupported("threadStore needs SharedArrayBuffer, which only an isolated page has");
}
