// The loop of `pace` and `paceBytes`. What it has read may be a message that exists nowhere else, so
// when a take fails it spends the cost anyway, yields the item, and only then throws.
import { quote, type Fraction } from "../../value/internal.js";
import type { Paced, Source } from "../wait/pace.js";
import type { Queue } from "./queue.js";
import { wholeUnits } from "./tariff.js";

/** A piece takes this many microseconds to earn. Smaller pieces would need more timers. */
const PIECE_TIME = 20_000;

/** Yields each item, or the pieces that `split` makes of it, each after a take of its cost. */
export async function* paceItems<Item>(
  source: Source<Item>,
  queue: Queue,
  unitsOf: (piece: Item) => Fraction,
  signal: AbortSignal | undefined,
  split?: (item: Item, queue: Queue) => Iterable<Item>,
): Paced<Item> {
  for await (const item of source) {
    let failure: { readonly error: unknown } | undefined;
    for (const piece of split?.(item, queue) ?? [item]) {
      const units = unitsOf(piece);
      try {
        // After a failure the pieces pass without waiting. Each is charged only when it is read,
        // because the reader often stops at an abort, and must not pay for the rest of the chunk.
        if (failure) void queue.owe(units);
        else await queue.take(units, { signal, isOwed: true });
      } catch (error) {
        failure = { error };
      }
      yield piece;
    }
    if (failure) throw failure.error;
    queue.throwIfAborted(signal);
  }
}

/** Pieces of the burst or 20 ms of the rate, whichever is more, in whole bytes and at least one. */
export function* piecesOf<Chunk extends Uint8Array>(chunk: Chunk, queue: Queue): Iterable<Chunk> {
  checkChunk(chunk);
  for (let start = 0, end; start < chunk.length; start = end) {
    const { tariff } = queue;
    end = start + Math.max(wholeUnits(tariff.burst), wholeUnits(tariff.unitsIn(PIECE_TIME)), 1);
    yield chunk.subarray(start, end) as Chunk;
  }
}

function checkChunk(chunk: unknown): void {
  // `instanceof` would refuse a Buffer from another realm, as under Jest.
  if (Object.prototype.toString.call(chunk) === "[object Uint8Array]") return;
  const remedy = typeof chunk === "string" ? "; read the source without an encoding" : "";
  throw new TypeError(`paceBytes takes Uint8Array chunks, not ${quote(chunk)}${remedy}`);
}
