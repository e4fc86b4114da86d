// Waiting on a budget that other limiters spend too. Asking again and again would let them in first,
// so the head reserves its turn in the store, once, and then waits for that.
//
// A store cannot take a turn back. So when a take leaves the line after its cost was spent, its turn
// is unused. The take that was next in line may have that turn. A take that comes later must ask the
// store, which may be held by then, but it does not pay again for the unused units.
import { throwIfAborted } from "../../../hires/internal.js";
import { difference, int, type Fraction, type Int } from "../../../value/internal.js";
import type { Place } from "../../wait/line.js";
import { tooLongAWait } from "../../wait/max-wait.js";
import { ANY_WAIT, checkSharedRange, pastSharedRange } from "./budget-store.js";
import type { BudgetStore, Reply } from "./budget-store.js";
import { later, needOf } from "../gcra.js";
import { Queue, type Level, type Take } from "../queue.js";
import type { RateLimitSettings } from "../settings.js";
import { SharedBudget, type PricedDemand } from "./shared-budget.js";
import { isAbove, NO_UNITS, type Tariff } from "../tariff.js";

/** The most takes in one round trip, so that the script never holds the server for long. */
const MOST_IN_BATCH = 500;

/** After a round trip of more microseconds than this, another limiter may well have begun a hold. */
const LATE_REPLY = 1_000_000;

/** Takes for which the store is asked in one step. */
interface Batch {
  readonly takes: readonly { readonly place: Place<Take>; readonly demand: PricedDemand }[];
  readonly askedAt: Int;
  /** The end of the line at that time. */
  readonly last: Place<Take> | undefined;
}

/** The turn of a take that left the line after its cost was spent. */
interface UnusedTurn {
  readonly units: Fraction;
  readonly turn: Int;
  /** The take that may have the turn as it is. */
  readonly nextInLine: Place<Take> | undefined;
}

/** The queue of a limiter with a store. */
export class SharedQueue extends Queue {
  readonly #budget: SharedBudget;
  #roundTrip: { readonly batch: Batch; readonly done: Promise<void> } | undefined;
  #unused: UnusedTurn | undefined;
  /** How far the budget is spent, as of this limiter's last reservation. */
  #spent: Int = 0;
  #heldUntil: Int | undefined;
  #holdsOnTheirWay = 0;

  constructor(settings: RateLimitSettings, store: BudgetStore) {
    super(settings, checkSharedRange);
    this.#budget = new SharedBudget(store, this.tariff);
  }

  async tryTake(units: Fraction, signal: AbortSignal | undefined): Promise<Int> {
    const { last } = this.line;
    this.advance();
    while (last && !last.hasLeft && this.#roundTrip) await this.#roundTrip.done;
    throwIfAborted(signal);
    if (!this.#isWaitingForTurn) {
      return int.max(await this.#budget.reserveOne(units, 0, this.timeline.micros()), 0);
    }
    const debt = await this.#budget.readDebt(this.timeline.micros());
    return int.max(
      this.waitBehindLine(units, { spent: debt, remainder: this.#budget.remainder }, 0),
      1,
    );
  }

  async available(): Promise<Fraction> {
    this.advance();
    const debt = await this.#budget.readDebt(this.timeline.micros());
    const saved = this.tariff.unitsIn(int.neg(debt), this.#budget.remainder);
    // A take that only awaits the store's reply takes its units, and leaves the rest.
    const isLeft = !this.#isWaitingForTurn && isAbove(saved, this.unspent);
    return isLeft ? difference(saved, this.unspent) : NO_UNITS;
  }

  charge(units: Fraction): Promise<unknown> {
    return this.#budget.reserveOne(units, ANY_WAIT, this.timeline.micros());
  }

  async hold(micros: Int): Promise<void> {
    const now = this.timeline.micros();
    this.#holdsOnTheirWay++;
    try {
      const answer = this.#budget.hold(micros, now);
      if ("then" in answer) await answer;
      this.#heldUntil = later(this.#heldUntil, int.add(now, micros));
    } finally {
      this.#holdsOnTheirWay--;
      this.advance();
    }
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
    if (head.entry.turn === undefined && !this.#roundTrip) this.#reserve(head, now);
  }

  protected serve(head: Place<Take>, now: Int): Int | undefined {
    this.findTurn(head, now);
    if (head.entry.turn === undefined || this.#holdsOnTheirWay > 0) return undefined;
    const turn = later(this.#heldUntil, head.entry.turn);
    if (int.le(turn, now)) this.pass(head, now, int.sub(turn, now));
    return turn;
  }

  protected bestLevel(now: Int, lateness: number): Level {
    const { remainder } = this.#budget;
    const full = int.sub(int.sub(now, lateness), this.tariff.price(NO_UNITS, remainder).depth);
    // With nobody waiting, the last reservation may be from before the store lost its data.
    if (!this.#isWaitingForTurn) return { spent: full, remainder };
    return { spent: int.max(later(this.#heldUntil, this.#spent), full), remainder };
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

  /** Finds the head a turn: an unused one, or else one from the store. */
  #reserve(head: Place<Take>, now: Int): void {
    const { units, cameAt } = head.entry;
    const unused = this.#unused;
    this.#unused = undefined;
    const paid = unused && int.ge(unused.turn, cameAt) ? unused.units : NO_UNITS;
    if (unused?.nextInLine === head && !isAbove(units, unused.units)) {
      this.giveTurn(head, unused.turn);
    } else {
      this.#ask(
        this.#batchFrom(head, isAbove(units, paid) ? difference(units, paid) : NO_UNITS, now),
      );
    }
  }

  /** The head, with what it has to pay, and all those behind it that could pass with it. */
  #batchFrom(head: Place<Take>, unpaid: Fraction, now: Int): Batch {
    const takes = [];
    const most = this.#budget.isRemote ? MOST_IN_BATCH : 1;
    let room: Int | undefined;
    for (let place: Place<Take> | undefined = head; place; place = this.line.behind(place)) {
      const { entry, deadline } = place;
      const left = deadline === undefined ? ANY_WAIT : int.max(int.sub(deadline, now), 0);
      const [units, lateness] = [
        place === head ? unpaid : entry.units,
        this.lateness.of(entry, now),
      ];
      const demand = this.#budget.demand(units, lateness, Number(int.min(left, ANY_WAIT)));
      room = int.sub(room ?? int.add(demand.depth, lateness), demand.charge);
      if (takes.push({ place, demand }) === most || int.isNegative(room)) break;
    }
    return { takes, askedAt: now, last: this.line.last };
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
        const roundTrip = int.sub(now, batch.askedAt);
        this.#settle(batch, reply, now);
        if (this.#isWaitingForTurn && int.gt(roundTrip, LATE_REPLY)) {
          // The store may have acted as late as now. A turn that is waited for allows for that already.
          const isWaitedFor = reply.next === "reserved" && int.gt(reply.wait, 0);
          void this.#lookForHold(int.add(this.#spent, isWaitedFor ? 0 : roundTrip), now);
        }
        this.advance();
      },
      (error: unknown) => {
        this.#roundTrip = undefined;
        this.line.failAll(error);
      },
    );
    this.#roundTrip = { batch, done };
  }

  /** A store keeps a hold as spending, so the line waits for whatever is spent beyond its own. */
  async #lookForHold(ownSpent: Int, now: Int): Promise<void> {
    this.#holdsOnTheirWay++;
    // If the store fails now, the turns are reserved all the same.
    const debt = await this.#budget.readDebt(now).catch(() => 0);
    const spent = int.add(now, debt);
    if (int.gt(spent, ownSpent)) this.#heldUntil = later(this.#heldUntil, spent);
    this.#holdsOnTheirWay--;
    this.advance();
  }

  /** Gives out the turns of a reply in the order of the line, which moves up for those who have left. */
  #settle({ takes, askedAt, last }: Batch, { passed, wait, next }: Reply, now: Int): void {
    const turns = passed + (next === "reserved" ? 1 : 0);
    let taker = this.line.first;
    for (const [index, { place, demand }] of takes.entries()) {
      if (index < turns) {
        // A turn counts from the asking where that makes it late, and from the reply where it is waited for.
        const turn = index < passed ? int.add(askedAt, int.min(wait, 0)) : int.add(now, wait);
        this.#spent = int.add(int.sub(turn, needOf(demand)), demand.charge);
        if (taker && (taker === place || mayUseTurnOf(place, taker.entry, askedAt))) {
          this.#giveReserved(taker, turn, taker === place);
          taker = this.line.behind(taker);
        } else if (place.hasLeft) this.giveTurn(place, turn);
        else this.#unused = { units: place.entry.units, turn, nextInLine: undefined };
      }
      if (place.hasLeft) this.#release(place.entry, last?.hasLeft ? undefined : this.line.first);
    }
    const stopped = takes[passed];
    if (!stopped || next === "reserved" || stopped.place.entry.turn !== undefined) return;
    if (next === "out of range") this.line.fail(stopped.place, pastSharedRange());
    else this.#failRefused(stopped.place, int.sub(wait, needOf(stopped.demand)), askedAt);
  }

  #giveReserved(place: Place<Take>, turn: Int, isOwn: boolean): void {
    this.giveTurn(place, turn);
    // The store has decided, and only a hold, or what looks like one, may now take the turn past the deadline.
    if (place.deadline !== undefined && isOwn) {
      this.line.setDeadline(place, int.max(place.deadline, turn));
    }
  }

  /**
   * Fails a take that the store refused at this debt, and the run of takes behind it that would have
   * been refused too. With a round trip for each, the line would grow without end under overload.
   */
  #failRefused(refused: Place<Take>, debt: Int, askedAt: Int): void {
    for (let place: Place<Take> | undefined = refused, next; place; place = next) {
      const wait = int.add(
        debt,
        needOf(this.tariff.price(place.entry.units, this.#budget.remainder)),
      );
      const isTooLong =
        place.deadline !== undefined && int.gt(wait, int.max(int.sub(place.deadline, askedAt), 0));
      if (place !== refused && !isTooLong) return;
      next = this.line.behind(place);
      this.line.fail(place, tooLongAWait(wait));
    }
  }

  /** Settles up for a take that has left the line without passing. */
  #release({ units, turn, isOwed }: Take, nextInLine: Place<Take> | undefined): void {
    if (isOwed && turn === undefined) this.owe(units);
    if (!isOwed && turn !== undefined) this.#unused = { units, turn, nextInLine };
  }
}

/** Whether a take may have the turn of one that has left or moved up. An owed cost keeps its own. */
function mayUseTurnOf({ entry, hasLeft }: Place<Take>, take: Take, askedAt: Int): boolean {
  const isFree = !(hasLeft && entry.isOwed);
  return isFree && int.lt(take.cameAt, askedAt) && !isAbove(take.units, entry.units);
}
