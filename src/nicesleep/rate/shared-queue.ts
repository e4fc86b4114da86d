// Waiting on a budget that other limiters spend too. Asking again and again would let them in first,
// so the head reserves its turn in the store, once, and then waits for that.
import { throwIfAborted } from "../../hires/internal.js";
import { difference, fraction, int, type Fraction, type Int } from "../../value/internal.js";
import type { Place } from "../wait/line.js";
import { tooLongAWait } from "../wait/max-wait.js";
import { fullBucket, isAbove } from "./bucket.js";
import { later, needOf } from "./gcra.js";
import { Queue, type Level, type Take } from "./queue.js";
import type { RateLimitSettings } from "./settings.js";
import { ANY_WAIT, checkSharedRange, pastSharedRange, Purse } from "./shared-budget.js";
import type { BudgetStore, Offer, Reply } from "./shared-budget.js";
import { NOTHING, type Tariff } from "./tariff.js";

const NO_UNITS = fraction(0);

/** The most takes in one round trip, so that the script never holds the server for long. */
const MOST_IN_BATCH = 500;

/** Takes for which the store is asked in one step, each with its offer. */
type Batch = { readonly place: Place<Take>; readonly offer: Offer }[];

/** A turn that was reserved for a take which then left the line. */
interface Spare {
  readonly units: Fraction;
  readonly turn: Int;
  /** The take that was next in line, if any was. It may have the turn as it is. */
  readonly heir: Place<Take> | undefined;
}

/** The queue of a limiter with a store. */
export class SharedQueue extends Queue {
  readonly #store: BudgetStore;
  #purse = new Purse(this.tariff, fullBucket(this.tariff).prepaid);
  #roundTrip: { readonly batch: Batch; readonly done: Promise<void> } | undefined;
  #spare: Spare | undefined;
  /** How far the budget is spent, as of this limiter's last reservation. */
  #spent: Int = 0;
  #heldUntil: Int | undefined;
  #holdsOnTheirWay = 0;

  constructor(settings: RateLimitSettings, store: BudgetStore) {
    super(settings);
    this.#store = store;
  }

  async tryTake(units: Fraction, signal: AbortSignal | undefined): Promise<Int> {
    const { last } = this.line;
    this.advance();
    while (last && !last.hasLeft && this.#roundTrip) await this.#roundTrip.done;
    throwIfAborted(signal);
    if (this.line.first?.entry.turn === undefined) {
      const { passed, wait } = await this.#reserveOne(units, 0);
      return passed > 0 ? 0 : wait;
    }
    const debt = await this.#readDebt();
    return int.max(this.waitBehindLine(units, { spent: debt, prepaid: this.#purse.prepaid }, 0), 1);
  }

  async available(): Promise<Fraction> {
    this.advance();
    const debt = await this.#readDebt();
    return this.line.first ? NO_UNITS : this.tariff.unitsIn(int.neg(debt), this.#purse.prepaid);
  }

  charge(units: Fraction): Promise<unknown> {
    return this.#reserveOne(units, ANY_WAIT);
  }

  async hold(micros: Int): Promise<void> {
    const now = this.timeline.micros();
    const until = int.add(now, micros);
    checkSharedRange(until);
    const { depth } = this.tariff.quote(NO_UNITS, NOTHING);
    this.#holdsOnTheirWay++;
    try {
      const answer = this.#store.hold({ charge: micros, depth }, now);
      const { next } = "then" in answer ? await answer : answer;
      if (next === "out of range") throw pastSharedRange();
      this.#heldUntil = later(this.#heldUntil, until);
    } finally {
      this.#holdsOnTheirWay--;
      this.advance();
    }
  }

  owe(units: Fraction): void {
    this.charge(units).catch(() => undefined);
  }

  protected checkRange(micros: Int): void {
    checkSharedRange(micros);
  }

  protected spendAtOnce(units: Fraction, now: Int): boolean {
    if (this.#store.isRemote) return false;
    const offer = this.#purse.offer(units, this.lateness.inheritedAt(now), 0);
    const { passed, wait } = this.#store.reserve([offer], now);
    if (passed > 0) this.lateness.notePass(now, wait, offer.lateness);
    else offer.withdraw();
    return passed > 0;
  }

  protected serve(head: Place<Take>, now: Int): Int | undefined {
    while (head.entry.turn === undefined && !head.hasLeft && !this.#roundTrip) {
      this.#reserve(head, now);
    }
    if (head.entry.turn === undefined || this.#holdsOnTheirWay > 0) return undefined;
    const turn = later(this.#heldUntil, head.entry.turn);
    if (int.compare(turn, now) <= 0) this.pass(head, now, int.sub(turn, now));
    return turn;
  }

  protected bestLevel(now: Int, lateness: number): Level {
    const { prepaid } = this.#purse;
    const full = int.sub(int.sub(now, lateness), this.tariff.quote(NO_UNITS, prepaid).depth);
    // With nobody waiting, the last reservation may be from before the store was emptied.
    if (this.line.first?.entry.turn === undefined) return { spent: full, prepaid };
    return { spent: int.max(later(this.#heldUntil, this.#spent), full), prepaid };
  }

  protected onFailure(take: Take): void {
    // For a take that is on its way to the store, the reply will tell.
    if (take.isOwed && this.#roundTrip?.batch.some(({ place }) => place.entry === take)) return;
    this.#release(take);
  }

  protected changeTariff(next: Tariff): void {
    this.#purse = new Purse(next);
    this.#spare = undefined;
  }

  /** Finds the head a turn: a spare one, or else one from the store. */
  #reserve(head: Place<Take>, now: Int): void {
    const { units, cameAt } = head.entry;
    const spare = this.#spare;
    this.#spare = undefined;
    if (spare?.heir === head && !isAbove(units, spare.units)) {
      this.giveTurn(head, spare.turn);
      return;
    }
    // Any other take has to ask the store, which may be held by now, but pays for no unit twice.
    const paid = spare && int.compare(spare.turn, cameAt) >= 0 ? spare.units : NO_UNITS;
    const batch = this.#batchFrom(
      head,
      isAbove(units, paid) ? difference(units, paid) : NO_UNITS,
      now,
    );
    const offers = batch.map(({ offer }) => offer);
    if (!this.#store.isRemote) {
      this.#settle(batch, this.#store.reserve(offers, now), now, now);
      return;
    }
    const done = this.#store.reserve(offers, now).then(
      (reply) => {
        this.#roundTrip = undefined;
        this.#settle(batch, reply, now, this.timeline.micros());
        this.advance();
      },
      (error: unknown) => {
        this.#roundTrip = undefined;
        this.#withdraw(batch);
        this.line.failAll(error);
      },
    );
    this.#roundTrip = { batch, done };
  }

  /** The head, with what it has to pay, and all those behind it that could pass with it. */
  #batchFrom(head: Place<Take>, unpaid: Fraction, now: Int): Batch {
    const batch: Batch = [];
    const most = this.#store.isRemote ? MOST_IN_BATCH : 1;
    let room: Int | undefined;
    for (let place: Place<Take> | undefined = head; place; place = this.line.behind(place)) {
      const { entry, deadline } = place;
      const left = deadline === undefined ? ANY_WAIT : int.max(int.sub(deadline, now), 0);
      const patience = Number(int.min(left, ANY_WAIT));
      const lateness = this.lateness.of(entry, now);
      const offer = this.#purse.offer(place === head ? unpaid : entry.units, lateness, patience);
      room = int.sub(room ?? int.add(offer.depth, lateness), offer.charge);
      if (batch.push({ place, offer }) === most || int.isNegative(room)) break;
    }
    return batch;
  }

  /** Gives each take of a batch what the store's reply says. */
  #settle(batch: Batch, { passed, wait, next }: Reply, askedAt: Int, now: Int): void {
    const mustWait = passed < batch.length && next === "reserved";
    const accepted = passed + (mustWait ? 1 : 0);
    // A turn counts from the asking where that makes it late, and from the reply where it is waited for.
    const pastTurn = int.add(askedAt, int.min(wait, 0));
    for (const [index, { place, offer }] of batch.slice(0, accepted).entries()) {
      const turn = index < passed ? pastTurn : int.add(now, wait);
      this.#spent = int.add(int.sub(turn, needOf(offer)), offer.charge);
      this.giveTurn(place, turn);
      if (place.hasLeft) this.#release(place.entry);
      else if (place.deadline !== undefined) {
        // The store has decided, and only a later hold may now take the turn past the deadline.
        this.line.setDeadline(place, int.max(place.deadline, turn));
      }
    }
    const rest = batch.slice(accepted);
    this.#withdraw(rest);
    if (!rest[0] || mustWait) return;
    this.line.fail(rest[0].place, next === "refused" ? tooLongAWait(wait) : pastSharedRange());
  }

  /** Undoes the offers that the store did not accept. */
  #withdraw(batch: Batch): void {
    for (const { offer } of batch.toReversed()) offer.withdraw();
    for (const { place } of batch) if (place.hasLeft) this.#release(place.entry);
  }

  /** Settles up for a take that has left the line without passing. */
  #release({ units, turn, isOwed }: Take): void {
    if (isOwed && turn === undefined) this.owe(units);
    if (!isOwed && turn !== undefined) this.#spare = { units, turn, heir: this.line.first };
  }

  /** Asks the store for one turn outside the line. It throws if that is past the store's range. */
  async #reserveOne(units: Fraction, patience: number): Promise<Reply> {
    const offer = this.#purse.offer(units, 0, patience);
    let reply: Reply | undefined;
    try {
      const answer = this.#store.reserve([offer], this.timeline.micros());
      reply = "then" in answer ? await answer : answer;
    } finally {
      if (reply?.next !== "reserved") offer.withdraw();
    }
    if (reply.next === "out of range") throw pastSharedRange();
    return reply;
  }

  /** The time that is owed, or if negative saved up. It asks with a demand that must be refused. */
  async #readDebt(): Promise<Int> {
    return (await this.#reserveOne(NO_UNITS, -ANY_WAIT)).wait;
  }
}
