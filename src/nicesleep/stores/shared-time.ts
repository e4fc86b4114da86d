// One time for threads whose monotonic clocks run at the same speed, but start from different zeros.
// Each thread adds an offset of its own to its monotonic clock.
//
// A new thread guesses its offset by the wall clock. If the wall clock was last seen 1000 s ahead of
// the shared time and now reads 1003 s, the shared time is 3 s. Had the wall clock stepped in
// between, that guess would be wrong, and the new thread cannot tell. So the others adopt its
// guess, right or wrong, and all agree again. A step with no new thread changes nothing.
import { gettimeofday, monotonic } from "../../hires/index.js";
import { microsOf } from "../../value/internal.js";

/** The latest shared time that any thread has read. */
const LATEST = 0;
/** How far the wall clock was ahead of the shared time at the last reading. */
const WALL_AHEAD = 1;
/** How often a thread has guessed its offset by the wall clock. */
const GUESSES = 2;

/** The number of cells that a SharedTime takes. */
export const SHARED_TIME_CELLS = 3;

/**
 * Microseconds by which threads may differ. Coarse clocks step at different moments. If each thread
 * caught up with every step of the others, the shared time would run fast.
 */
const TOLERANCE = 2000;

/** The two clocks are read again if the thread was paused for longer between them, in µs. */
const MOST_READING_GAP = 200;
const MOST_READINGS = 5;

/** One thread's view of the shared time, in microseconds. It takes no lock. */
export class SharedTime {
  readonly #cells: BigInt64Array;
  #offset: number | undefined;
  #guessesSeen = 0n;

  constructor(cells: BigInt64Array) {
    this.#cells = cells;
  }

  /** Comes to agree with the other threads, and returns what to add to this one's monotonic time. */
  synchronize(): number {
    const cells = this.#cells;
    // These are read before the clocks, so that none of them is newer than the clocks' readings.
    const guesses = Atomics.load(cells, GUESSES);
    const latest = Number(Atomics.load(cells, LATEST));
    const wallAhead = Number(Atomics.load(cells, WALL_AHEAD));
    const { mono, wall } = readTogether();
    const byWall = wall - wallAhead;

    // Say that the shared time is 10 s, and the wall clock steps just before a new thread guesses.
    // If it guesses 15 s, `latest` is 15 s, and this thread moves up to that in the `else` below.
    // If it guesses too little, `latest` cannot show it. But it has counted a guess and has written
    // its own `wallAhead`, so this thread goes back by guessing again from that. A guess that would be
    // before `latest` is not made: it only shows that the wall clock has stepped back once more.
    const mayBeBehind = guesses !== this.#guessesSeen && byWall > latest - TOLERANCE;
    let offset = this.#offset;
    this.#guessesSeen = guesses;
    if (offset === undefined || (mayBeBehind && byWall < mono + offset - TOLERANCE)) {
      offset = Math.max(byWall, latest) - mono;
      Atomics.add(cells, GUESSES, 1n);
      this.#guessesSeen++;
    } else if (latest > mono + offset + TOLERANCE) offset = latest - mono;

    Atomics.store(cells, WALL_AHEAD, BigInt(wall - (mono + offset)));
    raise(cells, LATEST, BigInt(mono + offset));
    return (this.#offset = offset);
  }
}

function readTogether(): { mono: number; wall: number } {
  for (let readings = 1; ; readings++) {
    const before = Number(microsOf(monotonic()));
    const wall = Number(microsOf(gettimeofday()));
    const mono = Number(microsOf(monotonic()));
    if (mono - before <= MOST_READING_GAP || readings === MOST_READINGS) return { mono, wall };
  }
}

/** Sets a cell to `value`, unless another thread has put a higher one there. */
function raise(cells: BigInt64Array, index: number, value: bigint): void {
  for (let seen; (seen = Atomics.load(cells, index)) < value;) {
    Atomics.compareExchange(cells, index, seen, value);
  }
}
