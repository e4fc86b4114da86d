// Where the takes of a limiter wait. Only the head of the line is served, so the time and memory
// for a take do not grow with the line. How it is served depends on who else spends the budget: see
// own-queue.ts and shared/shared-queue.ts. Times are microseconds on the limiter's clock.
import { Timeline } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { inContext, int, sum, timeOfMicros } from "../../value/internal.js";
import type { Fraction, Int } from "../../value/internal.js";
import { Line, type Place } from "../wait/line.js";
import { tooLongAWait } from "../wait/max-wait.js";
import { blockUntil, Timer } from "../wait/timer.js";
import { RealTimeYielder } from "../wait/yielder.js";
import { checkOwnRange, type UsedBucket } from "./bucket.js";
import { Lateness, type Arrival } from "./lateness.js";
import type { RateLimitSettings } from "./settings.js";
import { checkSharedRange } from "./shared/budget-store.js";
import { Tally } from "./tally.js";
import { NO_REMAINDER, Tariff } from "./tariff.js";

const NO_WAIT = Promise.resolve(TimeValue.ZERO);

/** The terms on which a take waits. */
export interface Terms {
  readonly signal?: AbortSignal | undefined;
  readonly maxWait?: Int | undefined;
  /** Whether its cost is spent even if it fails, as for an item that `pace` has already read. */
  readonly isOwed?: boolean;
}

/** A take in the line. */
export interface Take extends Arrival {
  readonly units: Fraction;
  readonly isOwed: boolean;
  /** When it may pass, once a shared store has reserved that. Its cost is spent by then. */
  turn: Int | undefined;
  passedAt: Int | undefined;
}

/** Lets takes pass in the order in which they came, each at its turn. */
export abstract class Queue {
  protected readonly timeline: Timeline;
  protected readonly line: Line<Take>;
  protected readonly lateness: Lateness;
  /** The costs in the line that are not yet spent. */
  protected readonly unspent = new Tally();
  /** Throws a RangeError for a time that is too large for the budget. */
  readonly #checkRange: (micros: Int) => void;
  readonly #timer: Timer;
  readonly #yielder: RealTimeYielder;
  tariff: Tariff;

  constructor(settings: RateLimitSettings) {
    this.#checkRange = settings.store ? checkSharedRange : checkOwnRange;
    this.tariff = this.#tariffOf(settings);
    this.timeline = new Timeline(settings.clock);
    this.lateness = new Lateness(settings.strict);
    this.#yielder = new RealTimeYielder(this.timeline, this.advance);
    const onLeave = (take: Take): void => {
      if (take.turn === undefined) this.unspent.add(take.units, -1);
      if (take.passedAt === undefined) this.onFailure(take);
    };
    this.line = new Line({ afterAbort: this.advance, onLeave }, settings.signal);
    this.#timer = new Timer(this.timeline, {
      onWake: (hasSlept) => {
        if (hasSlept) this.#yielder.noteYield();
        this.advance();
      },
      onError: (error) => {
        this.line.failAll(error);
      },
    });
  }

  /** The units that are saved up. It is zero or less in debt, and while takes wait for budget. */
  abstract available(): Fraction | Promise<Fraction>;

  /** Begins a hold, by spending the budget up to so many microseconds from now. */
  abstract hold(micros: Int): undefined | Promise<unknown>;

  /** Spends at once, into debt if need be. */
  protected abstract spend(units: Fraction): undefined | Promise<unknown>;

  /** Spends the cost of a take that has nobody ahead, if its turn has come. Says whether it did. */
  protected abstract spendAtOnce(units: Fraction, now: Int): boolean;

  /** Asks a shared store for the head's turn, if that is not done yet. The head does not pass. */
  protected findTurn?(head: Place<Take>, now: Int): void;

  /** Passes or fails the head, or returns its turn, or `undefined` if that is not yet known. */
  protected abstract serve(head: Place<Take>, now: Int): Int | undefined;

  /**
   * The fullest that the budget can be, as far as is known without asking a store. A wait that is
   * worked out from this is never too long, so `maxWait` refuses no take that could pass in time.
   */
  protected abstract bestLevel(now: Int, lateness: number): UsedBucket;

  /** A take has left the line without passing. */
  protected abstract onFailure(take: Take): void;

  /** Carries the budget over to a new tariff, or throws and changes nothing. */
  protected abstract changeTariff(next: Tariff): void;

  get waiting(): number {
    return this.line.length;
  }

  /** Throws the reason if this signal, or the limiter's, is aborted. */
  throwIfAborted(signal?: AbortSignal): void {
    this.line.throwIfAborted(signal);
  }

  /** Throws a RangeError for a cost that takes too long to earn for the budget to store. */
  checkCost(units: Fraction): void {
    // The price is at most this product. So if that is a safe integer, the cost need not be priced.
    const bound = int.mul(units.numerator, this.tariff.interval.numerator);
    if (int.isWide(bound)) this.#checkRange(this.tariff.price(units, NO_REMAINDER).charge);
  }

  /** Resolves to the time waited, once it is this take's turn. It throws if that is too far off. */
  take(units: Fraction, terms: Terms): Promise<TimeValue> {
    const now = this.timeline.micros();
    const isFirst = !this.line.first;
    const mustYield = isFirst && this.#yielder.isDue(now);
    if (isFirst && !mustYield && this.spendAtOnce(units, now)) {
      this.#yielder.notePass(now);
      return NO_WAIT;
    }
    const place = this.#join(units, terms, now);
    if (mustYield) {
      // The head reserves its turn now, although it passes only after the event loop has run. Takes
      // that come meanwhile need that turn, to be refused at once if their `maxWait` is too short.
      if (!place.hasLeft) this.findTurn?.(place, now);
      void this.#yielder.wait();
    } else if (isFirst || this.#timer.isLost) this.advance();
    return place.passing;
  }

  /** Takes only if that needs no wait, and says whether it did. */
  tryTake(units: Fraction, signal: AbortSignal | undefined): boolean | Promise<boolean> {
    this.throwIfAborted(signal);
    return this.advance() === undefined && this.spendAtOnce(units, this.timeline.micros());
  }

  /** The same as `take`, but it blocks. No timer can fire meanwhile, so it serves those ahead too. */
  takeSync(units: Fraction, terms: Terms): TimeValue {
    const now = this.timeline.micros();
    if (!this.line.first && this.spendAtOnce(units, now)) return TimeValue.ZERO;
    const place = this.#join(units, terms, now);
    place.passing.catch(() => undefined);
    try {
      for (let turn; (turn = this.advance()) !== undefined && !place.hasLeft;) {
        blockUntil(this.timeline, turn);
      }
    } catch (error) {
      this.line.fail(place, error);
      this.advance();
    }
    if (place.entry.passedAt !== undefined) return timeOfMicros(int.sub(place.entry.passedAt, now));
    this.throwIfAborted();
    throw place.error;
  }

  /** Spends at once. A take that can then no longer pass within its `maxWait` fails. */
  charge(units: Fraction): undefined | Promise<unknown> {
    const spending = this.spend(units);
    this.advance();
    return spending;
  }

  /** Charges for an item that `pace` yields after its take failed. */
  async owe(units: Fraction): Promise<void> {
    try {
      await this.spend(units);
    } catch {
      // No caller is left to get this error.
    }
  }

  /** Goes on under new settings, for those waiting too. */
  change(settings: RateLimitSettings): void {
    const next = this.#tariffOf(settings);
    this.advance();
    if (!next.equals(this.tariff)) {
      this.changeTariff(next);
      this.tariff = next;
    }
    this.lateness.isStrict = settings.strict;
    this.advance();
  }

  /** Lets all pass whose turn has come. If the next turn is known, sets the timer and returns it. */
  protected readonly advance = (): Int | undefined => {
    for (let head; (head = this.line.first);) {
      const now = this.timeline.micros();
      const turn = this.serve(head, now);
      if (head.hasLeft) continue;
      if (turn === undefined) break;
      this.lateness.noteWait();
      this.line.failOverdue(head, turn, int.sub(turn, now));
      if (head !== this.line.first) continue;
      this.#timer.set(turn);
      return turn;
    }
    this.#timer.clear();
    return undefined;
  };

  /** Notes that a take's cost is spent, and when it may pass. */
  protected giveTurn(place: Place<Take>, turn: Int): void {
    if (!place.hasLeft) this.unspent.add(place.entry.units, -1);
    place.entry.turn = turn;
  }

  /** Lets a take pass. `wait` is its turn minus `now`, and so is zero or less. */
  protected pass(place: Place<Take>, now: Int, wait: Int): void {
    this.lateness.notePass(now, wait, this.lateness.of(place.entry, now));
    place.entry.passedAt = now;
    this.line.pass(place, timeOfMicros(int.sub(now, place.entry.cameAt)));
  }

  #join(units: Fraction, { signal, maxWait, isOwed = false }: Terms, now: Int): Place<Take> {
    const inherited = this.lateness.inheritedAt(now);
    if (maxWait !== undefined) {
      const head = this.line.first;
      const level = this.bestLevel(now, head ? this.lateness.of(head.entry, now) : inherited);
      const needed = sum(this.unspent.total, this.tariff.neededFor(units));
      const turn = int.add(level.spent, this.tariff.price(needed, level.remainder).charge);
      const wait = int.sub(turn, now);
      if (int.gt(wait, maxWait)) throw tooLongAWait(wait);
    }
    this.unspent.add(units);
    const take = { units, isOwed, cameAt: now, inherited, turn: undefined, passedAt: undefined };
    return this.line.join(take, signal, maxWait === undefined ? undefined : int.add(now, maxWait));
  }

  #tariffOf(settings: RateLimitSettings): Tariff {
    const tariff = new Tariff(settings);
    try {
      this.#checkRange(tariff.price(tariff.burst, NO_REMAINDER).charge);
      return tariff;
    } catch (error) {
      throw inContext("The burst is too large for this rate", error);
    }
  }
}
