// Where the takes of a limiter wait. Only the head asks the budget, so time and memory for a take
// do not grow with the queue. On a shared budget it books its turn, and then waits for that.
import { monotonic } from "../../hires/index.js";
import { afterTurn, Timeline } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { compareFractions, fraction, int, microsOf } from "../../value/internal.js";
import { negative, sum, timeOfMicros, type Fraction, type Int } from "../../value/internal.js";
import { Line, type Place } from "../wait/line.js";
import { Timer } from "../wait/timer.js";
import type { Budget, Request } from "./budget.js";
import { MOST_MADE_UP } from "./gcra.js";
import type { RateLimitSettings } from "./settings.js";
import type { Outcome } from "../stores/handle.js";

const NO_UNITS = fraction(0);
const NO_WAIT = Promise.resolve(TimeValue.ZERO);

/** Takes that never wait give the event loop a turn this often. */
const YIELD_MICROS = 10_000;

interface Take {
  readonly units: Fraction;
  readonly cameAt: Int;
  /** How much sooner it would have come, had the take before it been on time. */
  readonly lag: number;
  refusal: RangeError | undefined;
}

/** Lets takes pass in the order in which they came, each at its turn. */
export class Queue {
  readonly #budget: Budget;
  readonly #timeline: Timeline;
  readonly #line: Line<Take>;
  readonly #timer: Timer;
  /** Whether no lateness is made up for. */
  isStrict: boolean;
  #queuedUnits = NO_UNITS;
  /** The head's turn. One that is booked goes to the next in line if the head is aborted. */
  #turn: { readonly units: Fraction; readonly at: Int } | undefined;
  #roundTrip: Promise<void> | undefined;
  #holds = 0;
  #lastPassedAt: Int = 0;
  #lag = 0;
  /** Since when takes have passed with no turn of the event loop. */
  #busySince: Int | undefined;

  constructor(budget: Budget, { clock, signal, strict }: RateLimitSettings) {
    this.#budget = budget;
    this.isStrict = strict;
    this.#timeline = new Timeline(clock);
    const onLeave = ({ units }: Take): void => {
      this.#queuedUnits = sum(this.#queuedUnits, negative(units));
    };
    this.#line = new Line({ afterAbort: this.advance, onLeave }, signal);
    this.#timer = new Timer(this.#timeline, {
      onWake: () => {
        this.#busySince = undefined;
        this.advance();
      },
      onError: this.#fail,
      defersSleep: true,
    });
  }

  /** The present, in microseconds. */
  now(): Int {
    return this.#timeline.micros();
  }

  /** Throws the reason if this signal, or the limiter's, is aborted. */
  throwIfAborted(signal?: AbortSignal): void {
    this.#line.throwIfAborted(signal);
  }

  /** Resolves to the time waited, once it is this take's turn. */
  take(units: Fraction, signal: AbortSignal | undefined): Promise<TimeValue> {
    const now = this.now();
    const isAhead = !this.#line.first;
    const owesTurn = this.#busySince !== undefined && this.#owesTurn(this.#busySince, now);
    if (isAhead && !owesTurn && this.#passAtOnce(units, now)) {
      this.#watchForTurn(now);
      return NO_WAIT;
    }
    const passing = this.#join(units, signal, now);
    if (isAhead ? !owesTurn : this.#timer.isLost) this.advance();
    return passing;
  }

  /** The same, blocking through the turns of those ahead too. */
  takeSync(units: Fraction): TimeValue {
    const now = this.now();
    if (!this.#line.first && this.#passAtOnce(units, now)) return TimeValue.ZERO;
    this.#join(units, undefined, now).catch(() => undefined);
    const place = this.#line.last;
    try {
      this.advance();
      while (place && !place.hasLeft && this.#turn) {
        this.#timer.block(this.#turn.at);
        this.advance();
      }
    } catch (error) {
      if (place) this.#line.fail(place, error);
      this.advance();
      throw error;
    }
    this.throwIfAborted();
    if (place?.entry.refusal) throw place.entry.refusal;
    return timeOfMicros(int.sub(this.#lastPassedAt, now));
  }

  /** Gives up a turn that is booked for before `time`, and any that a round trip is booking. */
  holdUntil(time: Int): void {
    this.#holds++;
    if (this.#turn && int.compare(this.#turn.at, time) < 0) this.#turn = undefined;
    this.advance();
  }

  /** Settles when all that are queued now have passed or are known to be waiting for budget. */
  async catchUp(): Promise<void> {
    const { last } = this.#line;
    this.advance();
    while (last && !last.hasLeft && this.#roundTrip) await this.#roundTrip;
  }

  /** How long a take would wait behind those who are waiting for budget, if any are. */
  timeBehindQueue(units: Fraction): Int | undefined {
    const head = this.#line.first;
    if (!head || !this.#turn) return undefined;
    const ahead = sum(this.#queuedUnits, negative(this.#budget.neededFor(head.entry.units)));
    const more = this.#budget.timeOf(sum(ahead, this.#budget.neededFor(units)));
    return int.max(int.add(int.sub(this.#turn.at, this.now()), more), 1);
  }

  /** Lets all pass whose turn has come, and arranges to be called again for the rest. */
  readonly advance = (): void => {
    for (let head; !this.#roundTrip && (head = this.#line.first);) {
      const now = this.now();
      if (!this.#budget.isShared) this.#turn = undefined;
      if (!this.#turn || compareFractions(head.entry.units, this.#turn.units) > 0) {
        this.#ask(head, now);
      } else if (int.compare(this.#turn.at, now) <= 0) {
        this.#pass(head, now, int.sub(this.#turn.at, now));
      } else break;
      if (this.#turn && !this.#budget.isShared) break;
    }
    if (this.#line.first && this.#turn && !this.#roundTrip) this.#timer.set(this.#turn.at);
    else this.#timer.clear();
  };

  #passAtOnce(units: Fraction, now: Int): boolean {
    if (this.#budget.isRemote) return false;
    const lead = this.#lagAt(now);
    const { passed, wait } = this.#budget.spend("try", { units, lead }, now) as Outcome;
    if (passed > 0) this.#notePass(now, wait, lead);
    return passed > 0;
  }

  #join(units: Fraction, signal: AbortSignal | undefined, now: Int): Promise<TimeValue> {
    if (!this.#line.first && this.#turn && int.compare(this.#turn.at, now) < 0) {
      this.#turn = undefined;
    }
    this.#queuedUnits = sum(this.#queuedUnits, units);
    return this.#line.join(
      { units, cameAt: now, lag: this.#lagAt(now), refusal: undefined },
      signal,
    ).passing;
  }

  /** Asks the budget for the head, less what is booked already, and in a round trip for more. */
  #ask(head: Place<Take>, now: Int): void {
    const { units } = head.entry;
    const lead = this.#leadOf(head.entry, now);
    const request = { units: this.#turn ? sum(units, negative(this.#turn.units)) : units, lead };
    const places = [head];
    const action = this.#budget.isShared ? "book" : "try";
    const more = this.#budget.isRemote && head.next ? this.#behind(head, places, now) : undefined;
    const outcome = this.#budget.spend(action, request, now, more);
    if (!(outcome instanceof Promise)) {
      this.#settle(places, outcome, now, now);
      return;
    }
    const holds = this.#holds;
    this.#roundTrip = outcome.then(
      (reply) => {
        this.#roundTrip = undefined;
        if (holds === this.#holds) this.#settle(places, reply, now, this.now());
        this.advance();
      },
      (error: unknown) => {
        this.#roundTrip = undefined;
        this.#fail(error);
      },
    );
  }

  /** The requests of those behind the head, each of whom is added to `places` when it is read. */
  *#behind(head: Place<Take>, places: Place<Take>[], now: Int): Iterable<Request> {
    for (let place = head.next; place; place = place.next) {
      if (place.signal?.aborted) continue;
      places.push(place);
      yield { units: place.entry.units, lead: this.#leadOf(place.entry, now) };
    }
  }

  #settle(places: Place<Take>[], { passed, wait, refusal }: Outcome, askedAt: Int, now: Int): void {
    this.#turn = undefined;
    // A turn counts from the asking where that makes it late, and from the reply where it is waited for.
    const overdue = int.sub(wait, int.sub(now, askedAt));
    for (const place of places.slice(0, passed)) this.#pass(place, now, overdue);
    const next = places[passed];
    if (next && refusal) this.#line.fail(next, (next.entry.refusal = refusal));
    else if (next && int.compare(wait, 0) > 0) {
      this.#turn = { units: next.entry.units, at: int.add(now, wait) };
      this.#lag = 0;
    }
  }

  #pass(place: Place<Take>, now: Int, wait: Int): void {
    this.#turn = undefined;
    this.#notePass(now, wait, this.#leadOf(place.entry, now));
    this.#line.pass(place, timeOfMicros(int.sub(now, place.entry.cameAt)));
  }

  /** A take was late by the time since its turn, or since it would have come if that is less. */
  #notePass(now: Int, wait: Int, lead: number): void {
    this.#lastPassedAt = now;
    this.#lag = Math.max(0, Number(int.min(int.neg(wait), lead)));
  }

  /** Lateness is handed on to a take that follows closely, and a quiet time ends it. */
  #lagAt(now: Int): number {
    if (this.#lag === 0 || this.isStrict) return 0;
    return int.compare(int.sub(now, this.#lastPassedAt), MOST_MADE_UP) > 0 ? 0 : this.#lag;
  }

  #leadOf({ cameAt, lag }: Take, now: Int): number {
    return this.isStrict ? 0 : Number(int.min(int.add(int.sub(now, cameAt), lag), MOST_MADE_UP));
  }

  #owesTurn(busySince: Int, now: Int): boolean {
    return int.compare(int.sub(this.#realTime(now), busySince), YIELD_MICROS) >= 0;
  }

  #watchForTurn(now: Int): void {
    if (this.#busySince !== undefined) return;
    this.#busySince = this.#realTime(now);
    afterTurn(() => {
      this.#busySince = undefined;
      if (!this.#timer.isSet) this.advance();
    });
  }

  /** A test's clock says nothing of how long the event loop has been held. */
  #realTime(now: Int): Int {
    return this.#timeline.isSystem ? now : microsOf(monotonic());
  }

  readonly #fail = (error: unknown): void => {
    this.#line.failAll(error);
  };
}
