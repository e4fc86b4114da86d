import { onAbort, throwIfAborted } from "../../hires/internal.js";
import type { TimeValue } from "../../value/index.js";

/** One caller's place in a line. */
export interface Place<Entry> {
  readonly entry: Entry;
  readonly signal: AbortSignal | undefined;
  readonly resolve: (waited: TimeValue) => void;
  readonly reject: (error: unknown) => void;
  stopListening: (() => void) | undefined;
  previous: Place<Entry> | undefined;
  next: Place<Entry> | undefined;
  hasLeft: boolean;
}

/** What the owner of a line is told. */
interface Hooks<Entry> {
  /** Some callers have been aborted, and have left. */
  afterAbort(): void;
  /** A caller is leaving, for whatever reason. */
  onLeave?(entry: Entry): void;
}

/** Callers waiting their turn, first come first. Any of them can leave in constant time. */
export class Line<Entry> {
  readonly #hooks: Hooks<Entry>;
  #first: Place<Entry> | undefined;
  #last: Place<Entry> | undefined;
  #signal: AbortSignal | undefined;
  #stopListening: (() => void) | undefined;

  constructor(hooks: Hooks<Entry>, signal: AbortSignal | undefined) {
    this.#hooks = hooks;
    this.#signal = signal;
  }

  /** The head. Callers that share a signal hear of its abort one by one, so they are skipped here. */
  get first(): Place<Entry> | undefined {
    while (this.#first?.signal?.aborted) this.fail(this.#first, this.#first.signal.reason);
    return this.#first;
  }

  get last(): Place<Entry> | undefined {
    return this.#last;
  }

  /** Throws the reason if the caller's signal, or the whole line's, is aborted. */
  throwIfAborted(signal: AbortSignal | undefined): void {
    throwIfAborted(signal);
    throwIfAborted(this.#signal);
  }

  /** Joins at the end. The promise settles by `pass`, `fail` or an abort, which may have come. */
  join(entry: Entry, signal: AbortSignal | undefined): Promise<TimeValue> {
    return new Promise((resolve, reject) => {
      const previous = this.#last;
      const place: Place<Entry> = {
        entry,
        signal,
        resolve,
        reject,
        stopListening: undefined,
        previous,
        next: undefined,
        hasLeft: false,
      };
      if (previous) previous.next = place;
      else this.#first = place;
      this.#last = place;
      if (!previous) this.#listen();
      if (signal?.aborted) this.fail(place, signal.reason);
      if (!signal || place.hasLeft) return;
      place.stopListening = onAbort(signal, (reason) => {
        this.fail(place, reason);
        this.#hooks.afterAbort();
      });
    });
  }

  /** Lets a caller go on, unless it has left. */
  pass(place: Place<Entry>, waited: TimeValue): void {
    this.#remove(place);
    place.resolve(waited);
  }

  /** Fails a caller, unless it has left. */
  fail(place: Place<Entry>, error: unknown): void {
    this.#remove(place);
    place.reject(error);
  }

  failAll(error: unknown): void {
    for (let place; (place = this.first);) this.fail(place, error);
  }

  /** Changes the signal that fails everyone, those already waiting included. */
  setSignal(signal: AbortSignal | undefined): void {
    this.#signal = signal;
    this.#listen();
  }

  /** Listens to the whole line's signal for as long as anyone is waiting. */
  #listen(): void {
    this.#stopListening?.();
    this.#stopListening = undefined;
    if (!this.#first || !this.#signal) return;
    if (this.#signal.aborted) this.failAll(this.#signal.reason);
    else {
      this.#stopListening = onAbort(this.#signal, (reason) => {
        this.failAll(reason);
        this.#hooks.afterAbort();
      });
    }
  }

  #remove(place: Place<Entry>): void {
    if (place.hasLeft) return;
    const { previous, next } = place;
    if (previous) previous.next = next;
    else this.#first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
    place.hasLeft = true;
    place.previous = place.next = undefined;
    place.stopListening?.();
    if (!this.#first) this.#listen();
    this.#hooks.onLeave?.(place.entry);
  }
}
