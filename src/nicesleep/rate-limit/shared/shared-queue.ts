// Waiting on a budget that other limiters spend too. If the head slept and then asked again, they
// could always get in first. So it reserves its turn in the store, once, and then waits for that turn.
//
// This file sends the head to the store, and gives out the turns of the reply. batch.ts says who goes
// with the head, and refusals.ts who fails. unused-turn.ts says who gets the turn of a take that has
// left, and known-holds.ts how a hold delays a turn that is reserved.
import { throwIfAborted } from "../../../hires/internal.js";
import type { TimeValue } from "../../../value/index.js";
import { difference, int, type Fraction, type Int } from "../../../value/internal.js";
import { DeadlineTimeouts } from "../../stores/timeouts.js";
import type { Place } from "../../wait/line.js";
import { needOf } from "../gcra.js";
import { Queue, type Level, type Take, type Terms } from "../queue.js";
import type { RateLimitSettings } from "../settings.js";
import { isAbove, NO_UNITS, type Tariff } from "../tariff.js";
import { priceBatch, turnIn, type Batch } from "./batch.js";
import { ANY_WAIT, checkSharedRange, type BudgetStore, type Reply } from "./budget-store.js";
import { KnownHolds } from "./known-holds.js";
import { failRefused } from "./refusals.js";
import { SharedBudget } from "./shared-budget.js";
import { mayMoveUp, mayUse, unpaidPart, type UnusedTurn } from "./unused-turn.js";

/** After a round trip of more microseconds than this, another limiter may well have begun a hold. */
const LATE_REPLY = 1_000_000;

interface RoundTrip {
  readonly batch: Batch;
  /** Resolves once the reply has been dealt with, or to the error with which the line has failed. */
  readonly done: Promise<{ readonly error: unknown } | undefined>;
}

/** The queue of a limiter with a store. */
export class SharedQueue extends Queue {
  readonly #budget: SharedBudget;
  readonly #holds: KnownHolds;
  readonly #deadlines: DeadlineTimeouts<Take> | undefined;
  /** The batch that is on its way to the store. There is never more than one. */
  #roundTrip: RoundTrip | undefined;
  #unused: UnusedTurn | undefined;
  /** How far the budget is spent, as of this limiter's last reservation. */
  #spent: Int = 0;

  constructor(settings: RateLimitSettings, store: BudgetStore) {
    super(settings, checkSharedRange);
    this.#budget = new SharedBudget(store, this.tariff);
    this.#holds = new KnownHolds(this.#budget, this.advance);
    if (store.isRemote) this.#deadlines = new DeadlineTimeouts(this.timeline);
  }

  override take(units: Fraction, terms: Terms): Promise<TimeValue> {
    const passing = super.take(units, terms);
    if (terms.maxWait !== undefined) this.#deadlines?.watch(this.line);
    return passing;
  }

  async tryTake(units: Fraction, signal: AbortSignal | undefined): Promise<Int> {
    // Takes that came before this call go first, so it awaits their replies, and fails with them.
    const { last } = this.line;
    this.advance();
    while (last && !last.hasLeft && this.#roundTrip) {
      const failure = await this.#roundTrip.done;
      if (failure) throw failure.error;
    }
    throwIfAborted(signal);
    const now = this.timeline.micros();
    if (!this.#isWaitingForTurn && this.#holds.ownUntil(now) === undefined) {
      return int.max(await this.#budget.reserveOne(units, 0, now), 0);
    }
    const debt = await this.#readDebt(now);
    return int.max(
      this.waitBehindLine(units, { spent: debt, remainder: this.#budget.remainder }, 0),
      1,
    );
  }

  async available(): Promise<Fraction> {
    this.advance();
    const now = this.timeline.micros();
    if (this.#holds.ownUntil(now) !== undefined) return NO_UNITS;
    const debt = await this.#budget.readDebt(now);
    const saved = this.tariff.unitsIn(int.neg(debt), this.#budget.remainder);
    // If the line waits only for a reply, the units that its takes do not need are available.
    const isLeft = !this.#isWaitingForTurn && isAbove(saved, this.unspent);
    return isLeft ? difference(saved, this.unspent) : NO_UNITS;
  }

  charge(units: Fraction): Promise<unknown> {
    return this.#budget.reserveOne(units, ANY_WAIT, this.timeline.micros());
  }

  hold(micros: Int): Promise<void> {
    return this.#holds.begin(micros, this.timeline.micros());
  }

  owe(units: Fraction): void {
    this.charge(units).catch(() => undefined);
  }

  protected spendAtOnce(units: Fraction, now: Int): boolean {
    if (this.#budget.isRemote) return false;
    const demand = this.#budget.demand(units, this.lateness.inheritedAt(now), 0);
    const { passed, wait } = this.#budget.reserve([demand], now) as Reply;
    if (passed > 0) this.lateness.notePass(now, wait, demand.lateness);
    return passed > 0;
  }

  protected override findTurn(head: Place<Take>, now: Int): void {
    if (head.entry.turn !== undefined || this.#roundTrip) return;
    const unused = this.#unused;
    this.#unused = undefined;
    if (unused && mayUse(unused, head)) this.giveTurn(head, unused.turn);
    else if (this.#holds.ownUntil(now) === undefined) {
      const limiter = { line: this.line, lateness: this.lateness, budget: this.#budget };
      this.#ask(priceBatch(limiter, head, unpaidPart(head.entry, unused), now));
    }
  }

  protected serve(head: Place<Take>, now: Int): Int | undefined {
    this.findTurn(head, now);
    // During its own hold a limiter does not ask, and so cannot fail and let its callers go on.
    if (head.entry.turn === undefined || this.#holds.isInDoubt) return this.#holds.ownUntil(now);
    const turn = this.#holds.delay(head.entry.turn);
    if (int.le(turn, now)) this.pass(head, now, int.sub(turn, now));
    return turn;
  }

  protected bestLevel(now: Int, lateness: number): Level {
    const { remainder } = this.#budget;
    const full = int.sub(int.sub(now, lateness), this.#budget.priceOf(NO_UNITS).depth);
    // `#spent` counts only while the head waits for a reserved turn. At other times it may be stale:
    // Redis may have restarted since, with a full bucket.
    if (!this.#isWaitingForTurn) return { spent: this.#holds.ownUntil(now) ?? full, remainder };
    return { spent: int.max(this.#holds.delay(this.#spent), full), remainder };
  }

  protected onFailure(take: Take): void {
    // For a take that is on its way to the store, only the reply can tell whether it was spent.
    const isOnItsWay =
      take.isOwed && this.#roundTrip?.batch.takes.some(({ place }) => place.entry === take);
    if (!isOnItsWay) this.#release(take, this.line.first);
  }

  protected changeTariff(next: Tariff): void {
    this.#budget.setTariff(next);
    this.#unused = undefined;
  }

  get #isWaitingForTurn(): boolean {
    return this.line.first?.entry.turn !== undefined;
  }

  /** The store's debt. During this limiter's hold it is at least the rest of that, even if Redis fails. */
  async #readDebt(now: Int): Promise<Int> {
    const until = this.#holds.ownUntil(now);
    const reading = this.#budget.readDebt(now);
    if (until === undefined) return await reading;
    return int.max(await reading.catch(() => 0), int.sub(until, now));
  }

  #ask(batch: Batch): void {
    const answer = this.#budget.reserve(
      batch.takes.map(({ demand }) => demand),
      batch.askedAt,
    );
    if (!("then" in answer)) {
      this.#settle(batch, answer, batch.askedAt);
      return;
    }
    const done = answer.then(
      (reply) => {
        this.#roundTrip = undefined;
        const now = this.timeline.micros();
        this.#settle(batch, reply, now);
        this.#lookForHoldIfLate(reply, int.sub(now, batch.askedAt), now);
        this.advance();
        return undefined;
      },
      (error: unknown) => {
        this.#roundTrip = undefined;
        const isHeld = this.#holds.ownUntil(this.timeline.micros()) !== undefined;
        if (!isHeld) this.line.failAll(error);
        this.advance();
        return isHeld ? undefined : { error };
      },
    );
    this.#roundTrip = { batch, done };
  }

  /** The turns of a late reply are stale, and must not pass during a hold that has begun since. */
  #lookForHoldIfLate({ next, wait }: Reply, roundTrip: Int, now: Int): void {
    if (!this.#isWaitingForTurn || int.le(roundTrip, LATE_REPLY)) return;
    // If the last turn had come, `#spent` counts from the asking. The store may have acted up to a
    // round trip later, and this limiter must not mistake its own spending for a hold.
    const countsFromReply = next === "reserved" && int.gt(wait, 0);
    void this.#holds.lookInStore(int.add(this.#spent, countsFromReply ? 0 : roundTrip), now);
  }

  /**
   * Gives out the turns of a reply in the order of the line. If the first of three takes was aborted
   * during the round trip, the other two get the first two turns, and the third turn is unused.
   */
  #settle(batch: Batch, reply: Reply, now: Int): void {
    const { takes, askedAt, last } = batch;
    let taker = this.line.first;
    for (const [index, { place, demand }] of takes.entries()) {
      const turn = turnIn(reply, index, askedAt, now);
      if (turn !== undefined) {
        this.#spent = int.add(int.sub(turn, needOf(demand)), demand.charge);
        if (taker && (taker === place || mayMoveUp(taker.entry, place, askedAt))) {
          this.#giveReserved(taker, turn, taker === place);
          taker = this.line.behind(taker);
        } else if (place.hasLeft) this.giveTurn(place, turn);
        else this.#unused = { units: place.entry.units, turn, nextInLine: undefined };
      }
      // Once `last` has left, the head may have come after the asking, and so must ask for itself.
      if (place.hasLeft) this.#release(place.entry, last?.hasLeft ? undefined : this.line.first);
    }
    failRefused(this.line, this.#budget, batch, reply);
  }

  #giveReserved(place: Place<Take>, turn: Int, isOwn: boolean): void {
    this.giveTurn(place, turn);
    // The store found this turn within the take's `maxWait`, but the round trip may have put it past
    // the deadline. The cost is spent, so the deadline moves. Only a hold can now delay it further.
    if (place.deadline !== undefined && isOwn) {
      this.line.setDeadline(place, int.max(place.deadline, turn));
    }
  }

  /**
   * A take has left the line without passing. If it is owed, its cost must be spent exactly once.
   * Otherwise its turn, if it had one, is kept for the next take.
   */
  #release({ units, turn, isOwed }: Take, nextInLine: Place<Take> | undefined): void {
    if (isOwed && turn === undefined) this.owe(units);
    if (!isOwed && turn !== undefined) this.#unused = { units, turn, nextInLine };
  }
}
