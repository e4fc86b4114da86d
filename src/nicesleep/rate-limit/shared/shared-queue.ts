// Waiting on a budget that other limiters spend too. If the head slept and then asked again, they
// could always get in first. So it reserves its turn in the store, once, and then waits for that turn.
//
// This file sends the head to the store, and gives out the turns of the reply. batch.ts says who goes
// with the head, and refusals.ts who fails. unused-turn.ts says who gets the turn of a take that has
// left.
//
// A turn that is reserved does not move in the store when a hold begins. So the limiter itself delays
// such a turn: for its own holds, and for one that it finds in the store after a late reply.
import type { TimeValue } from "../../../value/index.js";
import { difference, int, type Fraction, type Int } from "../../../value/internal.js";
import { storeOf } from "../../stores/handle.js";
import { DeadlineTimeouts } from "../../stores/timeouts.js";
import type { Place } from "../../wait/line.js";
import type { MaxWaitError } from "../../wait/max-wait.js";
import type { UsedBucket } from "../bucket.js";
import { later, spentAfter } from "../gcra.js";
import { Queue, type Take, type Terms } from "../queue.js";
import type { RateLimitSettings } from "../settings.js";
import { NO_UNITS, type Tariff } from "../tariff.js";
import { priceBatch, turnIn, type Batch } from "./batch.js";
import { ANY_WAIT, type Reply } from "./budget-store.js";
import { failRefused } from "./refusals.js";
import { SharedBudget } from "./shared-budget.js";
import { mayMoveUp, mayUse, unpaidPart, type UnusedTurn } from "./unused-turn.js";

/** After a round trip of more microseconds than this, another limiter may well have begun a hold. */
const LATE_REPLY = 1_000_000;

/** The queue of a limiter with a store. */
export class SharedQueue extends Queue {
  readonly #budget: SharedBudget;
  readonly #deadlines: DeadlineTimeouts<Take> | undefined;
  /** The batch that is on its way to the store. There is never more than one. */
  #roundTrip: Batch | undefined;
  #unused: UnusedTurn | undefined;
  /** Whether the store is being asked for another limiter's hold. Nobody may pass until it replies. */
  #isLookingForHold = false;
  /** How far the budget is spent, as of this limiter's last reservation, charge or hold. */
  #spent: Int = 0;

  constructor(settings: RateLimitSettings) {
    super(settings);
    this.#budget = new SharedBudget(storeOf(settings.store), settings.clock, this.tariff);
    if (this.#budget.isRemote) this.#deadlines = new DeadlineTimeouts(this.timeline);
  }

  override take(units: Fraction, terms: Terms): Promise<TimeValue> {
    const passing = super.take(units, terms);
    if (terms.maxWait !== undefined) this.#deadlines?.watch(this.line);
    return passing;
  }

  /** Redis is asked through the line, so that takes which came before this call go first. */
  override tryTake(units: Fraction, signal: AbortSignal | undefined): boolean | Promise<boolean> {
    return this.#budget.isRemote ? this.#tryInLine(units, signal) : super.tryTake(units, signal);
  }

  async available(): Promise<Fraction> {
    this.advance();
    const now = this.timeline.micros();
    if (this.#isHeld(now)) return NO_UNITS;
    const debt = await this.#budget.readDebt(now);
    const saved = this.tariff.unitsIn(int.neg(debt), this.#budget.remainder);
    // If the line waits only for a reply, the units that its takes do not need are available.
    return this.#isWaitingForTurn ? NO_UNITS : difference(saved, this.unspent.total);
  }

  async hold(micros: Int): Promise<void> {
    const now = this.timeline.micros();
    const debt = this.#budget.hold(micros, now);
    this.advance();
    this.#spent = int.max(int.add(now, await debt), this.#spent);
  }

  protected async spend(units: Fraction): Promise<void> {
    const [now, price] = [this.timeline.micros(), this.#budget.priceOf(units)];
    const wait = await this.#budget.reserveOne(units, ANY_WAIT, now);
    this.#spent = int.max(this.#spent, spentAfter(int.add(now, wait), price));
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
    else if (!this.#isHeld(now)) {
      const unpaid = unpaidPart(head.entry, unused);
      this.#ask(priceBatch(this.line, this.lateness, this.#budget, head, unpaid, now));
    }
  }

  protected serve(head: Place<Take>, now: Int): Int | undefined {
    this.findTurn(head, now);
    const { heldUntil } = this.#budget;
    if (head.entry.turn === undefined || this.#isLookingForHold) {
      return this.#isHeld(now) ? heldUntil : undefined;
    }
    const turn = later(heldUntil, head.entry.turn);
    if (int.le(turn, now)) this.pass(head, now, int.sub(turn, now));
    return turn;
  }

  protected bestLevel(now: Int, lateness: number): UsedBucket {
    const { heldUntil, remainder } = this.#budget;
    const full = int.sub(int.sub(now, lateness), this.#budget.priceOf(NO_UNITS).depth);
    // `#spent` counts only while the store is not being asked anyway. At other times it may be stale:
    // Redis may have restarted since, with a full bucket.
    if (!this.#isWaitingForTurn && !this.#isHeld(now)) return { spent: full, remainder };
    return { spent: int.max(later(heldUntil, this.#spent), full), remainder };
  }

  protected onFailure(take: Take): void {
    // For a take that is on its way to the store, only the reply can tell whether it was spent.
    const isOnItsWay =
      take.isOwed && this.#roundTrip?.takes.some(({ place }) => place.entry === take);
    if (!isOnItsWay) this.#release(take, this.line.first);
  }

  protected changeTariff(next: Tariff): void {
    this.#budget.setTariff(next);
    this.#unused = undefined;
  }

  get #isWaitingForTurn(): boolean {
    return this.line.first?.entry.turn !== undefined;
  }

  /** During its own hold a limiter does not ask Redis, so that no failure can let its callers go on. */
  #isHeld(now: Int): boolean {
    return this.#budget.isRemote && int.gt(this.#budget.heldUntil ?? now, now);
  }

  async #tryInLine(units: Fraction, signal: AbortSignal | undefined): Promise<boolean> {
    this.throwIfAborted(signal);
    try {
      await super.take(units, { signal, maxWait: 0 });
      return true;
    } catch (error) {
      this.throwIfAborted(signal);
      if ((error as Partial<MaxWaitError>).code === "ERR_MAX_WAIT") return false;
      throw error;
    }
  }

  #ask(batch: Batch): void {
    const demands = batch.takes.map(({ demand }) => demand);
    const answer = this.#budget.reserve(demands, batch.askedAt);
    if (!("then" in answer)) {
      this.#settle(batch, answer, batch.askedAt);
      return;
    }
    this.#roundTrip = batch;
    void answer.then(
      (reply) => {
        this.#roundTrip = undefined;
        const now = this.timeline.micros();
        this.#settle(batch, reply, now);
        const roundTrip = int.sub(now, batch.askedAt);
        if (this.#isWaitingForTurn && int.gt(roundTrip, LATE_REPLY)) {
          void this.#lookForHold(reply, roundTrip, now);
        }
        this.advance();
      },
      (error: unknown) => {
        this.#roundTrip = undefined;
        if (!this.#isHeld(this.timeline.micros())) this.line.failAll(error);
        this.advance();
      },
    );
  }

  /**
   * Another limiter may have begun a hold while a late reply was on its way. In the store a hold looks
   * like any spending, so the reply's turns wait for all that is spent beyond this limiter's own.
   */
  async #lookForHold({ next, wait }: Reply, roundTrip: Int, now: Int): Promise<void> {
    // Say that we asked at 0 s, Redis charged us 0.1 s at 1.9 s, and the reply came at 2 s. A take that
    // passed at once has its turn at 0 s, so `#spent` is 1.9 s less than Redis has it. Adding the round
    // trip keeps that from looking like a hold. A turn still to come counts from the reply already.
    const countsFromReply = next === "reserved" && int.gt(wait, 0);
    const ownSpent = int.add(this.#spent, countsFromReply ? 0 : roundTrip);
    this.#isLookingForHold = true;
    // A failure counts as no debt, because the takes have their turns and need not fail.
    const spent = int.add(now, await this.#budget.readDebt(now).catch(() => 0));
    this.#isLookingForHold = false;
    if (int.gt(spent, ownSpent)) {
      this.#spent = spent;
      for (
        let place = this.line.first;
        place?.entry.turn !== undefined;
        place = this.line.behind(place)
      ) {
        place.entry.turn = int.max(place.entry.turn, spent);
      }
    }
    this.advance();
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
        this.#spent = spentAfter(turn, demand);
        if (taker && (taker === place || mayMoveUp(taker.entry, place, askedAt))) {
          this.#giveReserved(taker, turn, taker === place);
          taker = this.line.behind(taker);
        } else if (place.hasLeft) this.giveTurn(place, turn);
        else this.#unused = { units: place.entry.units, turn, nextInLine: undefined };
      }
      // A take that came after the asking gets no turn from this reply, as a hold may have begun before
      // it came. While `last` is in the line, the head is `last` or ahead of it, and so came in time.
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
    if (isOwed && turn === undefined) void this.owe(units);
    if (!isOwed && turn !== undefined) this.#unused = { units, turn, nextInLine };
  }
}
