import { systemClock } from "../../hires/index.js";
import { quote, unsupported } from "../../value/internal.js";
import { register, type Store } from "./handle.js";
import { BYTES, SharedMemory } from "./shared-memory.js";

/** A store that lets the RateLimits of several threads share one limit. */
export interface ThreadStore extends Store {
  readonly kind: "thread";
  /** Pass this to a worker, and call `threadStore(buffer)` there. */
  readonly buffer: SharedArrayBuffer;
}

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
  const memory = new SharedMemory(new BigInt64Array(buffer));
  const handle: ThreadStore = {
    kind: "thread",
    get buffer() {
      // A worker is about to join, and any step of the wall clock so far must not mislead it.
      memory.synchronize(systemClock);
      return buffer;
    },
  };
  return register(handle, memory);
}

function newBuffer(): SharedArrayBuffer {
  if (typeof SharedArrayBuffer === "function") return new SharedArrayBuffer(BYTES);
  throw unsupported("threadStore needs SharedArrayBuffer, which only an isolated page has");
}
