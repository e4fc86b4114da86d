import { onAbort, throwIfAborted } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { asWaited, int, type Int } from "../../value/internal.js";
import { Agenda } from "./agenda.js";
import { tooLongAWait } from "./max-wait.js";
import { Link } from "./ring.js";

/** One caller's place in a line. */
export class Place<Entry> {
  readonly entry: Entry;
  readonly signal: AbortSignal | undefined;
  /** Resolves to the time waited when the caller passes, and rejects if it fails or is aborted. */
  passing!: Promise<TimeValue>;
  hasLeft = false;
  /** Why it failed, if it did. */
  error: unknown;
  /** The latest turn that it accepts, in microseconds, if it has a `maxWait`. */
  deadline: Int | undefined;
  // The rest is for the line alone. The promise's executor runs at once, and sets the first two.
  resolve!: (waited: TimeValue) => void;
  reject!: (error: unknown) => void;
  stopListening: (() => void) | undefined;
  readonly link: Link<Place<Entry>> = new Link(this);

  constructor(entry: Entry, signal: AbortSignal | undefined) {
    this.entry = entry;
    this.signal = signal;
    this.waitAgain();
  }

  /**
   * Resolves `passing`, but leaves the caller in the line, so that it can check for itself whether
   * it may pass. If it may not, it calls `waitAgain` for a new promise.
   */
  wake(): void {
    this.resolve(TimeValue.ZERO);
  }

  /** Makes a new `passing`. */
  waitAgain(): void {
    this.passing = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }
}

/** What the owner of a line is told. */
interface LineOwner<Entry> {
  /** Some callers have been aborted, and have left. */
  afterAbort(): void;
  /** A caller has left, for whatever reason. */
  onLeave?(entry: Entry): void;
  /** Whether the whole line's signal leaves this caller waiting. */
  isSpared?(entry: Entry): boolean;
}

/** Callers waiting their turn, first come first served. Any of them can leave at any time. */
export class Line<Entry> {
  readonly #owner: LineOwner<Entry>;
  #deadlines: Agenda<Place<Entry>> | undefined;
  readonly #places = new Link<Place<Entry>>();
  #length = 0;
  #signal: AbortSignal | undefined;
  #stopListening: (() => void) | undefined;

  /** An abort of `signal` fails everyone in the line. */
  constructor(owner: LineOwner<Entry>, signal: AbortSignal | undefined) {
    this.#owner = owner;
    this.#signal = signal;
  }

  /** The head of the line. */
  get first(): Place<Entry> | undefined {
    const first = notAborted(this.#first);
    const isAborted = first && this.#signal?.aborted && !this.#owner.isSpared?.(first.entry);
    return isAborted ? undefined : first;
  }

  get last(): Place<Entry> | undefined {
    return this.#places.previous.item;
  }

  get length(): number {
    return this.#length;
  }

  /** The earliest deadline, if any caller has one. */
  get nextDeadline(): Int | undefined {
    return this.#deadlines?.first?.at;
  }

  /** The caller behind this one. */
  behind(place: Place<Entry>): Place<Entry> | undefined {
    return place.hasLeft ? undefined : notAborted(place.link.next.item);
  }

  /** Throws the reason if the caller's signal, or the whole line's, is aborted. */
  throwIfAborted(signal: AbortSignal | undefined): void {
    throwIfAborted(signal);
    throwIfAborted(this.#signal);
  }

  /** Joins at the end. The line has no timer: its owner enforces deadlines by `failOverdue`. */
  join(entry: Entry, signal: AbortSignal | undefined, deadline?: Int): Place<Entry> {
    const place = new Place(entry, signal);
    this.#places.append(place.link);
    if (deadline !== undefined) this.setDeadline(place, deadline);
    if (++this.#length === 1) this.#listen();
    if (signal?.aborted) this.fail(place, signal.reason);
    else if (signal && !place.hasLeft) {
      place.stopListening = onAbort(signal, (reason) => {
        this.#abort(place, reason);
      });
    }
    return place;
  }

  /** Gives a caller in the line a new deadline. */
  setDeadline(place: Place<Entry>, deadline: Int): void {
    place.deadline = deadline;
    (this.#deadlines ??= new Agenda()).set(place, deadline);
  }

  /**
   * Fails the callers whose deadline is before `turn`, the earliest moment at which the head can
   * pass. If the head is one of them, only the head fails: the next caller may cost less, and so
   * have an earlier turn. The owner then works that out, and calls this again.
   */
  failOverdue(head: Place<Entry>, turn: Int, retryAfter: Int): void {
    if (head.deadline !== undefined && int.lt(head.deadline, turn)) {
      this.fail(head, tooLongAWait(retryAfter));
      return;
    }
    for (let place; (place = this.#deadlines?.takeDue(int.sub(turn, 1)));) {
      this.fail(place, tooLongAWait(retryAfter));
    }
  }

  /** Fails the callers whose deadline is at or before `time`. The owner is told as of an abort. */
  expire(time: Int, errorOf: () => unknown): void {
    const before = this.#length;
    for (let place; (place = this.#deadlines?.takeDue(time));) this.fail(place, errorOf());
    if (this.#length < before) this.#owner.afterAbort();
  }

  /** Lets a caller go on, unless it has left. */
  pass(place: Place<Entry>, waited: TimeValue): void {
    place.resolve(asWaited(waited));
    this.#remove(place);
  }

  /** Fails a caller, unless it has left. One that is aborted gets its signal's reason instead. */
  fail(place: Place<Entry>, error: unknown): void {
    if (place.hasLeft) return;
    place.error = place.signal?.aborted ? place.signal.reason : error;
    place.reject(place.error);
    this.#remove(place);
  }

  failAll(error: unknown): void {
    while (this.#first) this.fail(this.#first, error);
  }

  /** Changes the signal that fails everyone, those already waiting included. */
  setSignal(signal: AbortSignal | undefined): void {
    this.#signal = signal;
    this.#listen();
  }

  /** The first caller, even if it is aborted. */
  get #first(): Place<Entry> | undefined {
    return this.#places.next.item;
  }

  #abort(place: Place<Entry>, reason: unknown): void {
    this.fail(place, reason);
    // Many callers may share this signal, and their listeners are called one by one. Those at the
    // front are removed now. Otherwise `first` would step over all of them once for each listener.
    while (this.#first?.signal?.aborted) this.fail(this.#first, reason);
    this.#owner.afterAbort();
  }

  #abortAll(reason: unknown): void {
    for (let place = this.#first, next; place && !place.hasLeft; place = next) {
      next = place.link.next.item;
      if (!this.#owner.isSpared?.(place.entry)) this.fail(place, reason);
    }
  }

  /** Listens to the whole line's signal for as long as anyone is waiting. */
  #listen(): void {
    this.#stopListening?.();
    this.#stopListening = undefined;
    if (!this.#first || !this.#signal) return;
    if (this.#signal.aborted) this.#abortAll(this.#signal.reason);
    else {
      this.#stopListening = onAbort(this.#signal, (reason) => {
        this.#abortAll(reason);
        this.#owner.afterAbort();
      });
    }
  }

  #remove(place: Place<Entry>): void {
    if (place.hasLeft) return;
    place.hasLeft = true;
    place.link.leave();
    place.stopListening?.();
    this.#deadlines?.set(place, undefined);
    if (--this.#length === 0) this.#listen();
    this.#owner.onLeave?.(place.entry);
  }
}

/**
 * The first place from here on that is not aborted. A signal calls its listeners one by one, so a
 * caller can be aborted and still be in the line.
 */
function notAborted<Entry>(from: Place<Entry> | undefined): Place<Entry> | undefined {
  let place = from;
  while (place?.signal?.aborted) place = place.link.next.item;
  return place;
}
