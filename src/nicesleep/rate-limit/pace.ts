// The loops of `pace` and `paceBytes`. What they have read may be a message that exists nowhere else,
// so when its take fails they spend the cost anyway, yield it, and only then throw.
import { fraction, quote, type Fraction } from "../../value/internal.js";
import type { Paced, Source } from "../wait/pace.js";
import type { Queue } from "./queue.js";
import { wholeUnits, type Tariff } from "./tariff.js";

/** A piece takes this many microseconds to earn. Smaller pieces would need more timers. */
const PIECE_TIME = 20_000;

/** Yields each item after a take of its cost. */
export async function* paceItems<Item>(
  source: Source<Item>,
  queue: Queue,
  unitsOf: (item: Item) => Fraction,
  signal: AbortSignal | undefined,
): Paced<Item> {
  for await (const item of source) {
    const units = unitsOf(item);
    try {
      await queue.take(units, { signal, isOwed: true });
    } finally {
      yield item;
    }
    queue.throwIfAborted(signal);
  }
}

/** Yields each chunk in pieces, each after a take of its length. */
export async function* paceChunks<Chunk extends Uint8Array>(
  source: Source<Chunk>,
  queue: Queue,
  signal: AbortSignal | undefined,
): Paced<Chunk> {
  for await (const chunk of source) {
    checkChunk(chunk);
    let failure: { readonly error: unknown } | undefined;
    for (let start = 0, end; start < chunk.length; start = end) {
      end = Math.min(start + pieceLength(queue.tariff), chunk.length);
      const units = fraction(end - start);
      // After a failure the pieces pass without waiting. Each is charged only when it is read,
      // because the reader often stops at an abort, and must not pay for the rest of the chunk.
      if (failure) void queue.owe(units);
      else {
        await queue
          .take(units, { signal, isOwed: true })
          .catch((error: unknown) => (failure = { error }));
      }
      yield chunk.subarray(start, end) as Chunk;
    }
    if (failure) throw failure.error;
    queue.throwIfAborted(signal);
  }
}

/** The burst or 20 ms of the rate, whichever is more, in whole bytes and at least one. */
function pieceLength(tariff: Tariff): number {
  return Math.max(wholeUnits(tariff.burst), wholeUnits(tariff.unitsIn(PIECE_TIME)), 1);
}

function checkChunk(chunk: unknown): void {
  // `instanceof` would refuse a Buffer from another realm, as under Jest.
  if (Object.prototype.toString.call(chunk) === "[object Uint8Array]") return;
  const remedy = typeof chunk === "string" ? "; read the source without an encoding" : "";
  throw new TypeError(`paceBytes takes Uint8Array chunks, not ${quote(chunk)}${remedy}`);
}
