// What one key has in use on Redis, as this process sees it. It sends the script's commands, and
// keeps the leases of this process's jobs alive. Times are microseconds.
//
// A cost goes to Redis as a ticket, which has an id so that a command sent twice counts once. A ticket
// that Redis grants is a lease: it expires in 30 s, unless it is renewed or its job's end replaces it.
import { Timeout } from "../../../hires/internal.js";
import { divideRounded, int, microsOf, type Int } from "../../../value/internal.js";
import { foreignKey } from "../../stores/redis-store.js";
import type { Host, Use } from "../lane.js";
import type { Asking, RedisLink } from "./link.js";
import { Outbox, type End } from "./outbox.js";
import { RETRY_EVERY } from "./retries.js";
import { FOREIGN, MOST_JOBS, SCRIPT } from "./script.js";

/** How long Redis keeps the cost of a job that it hears no more of. */
const LEASE = 30_000_000;

/** The time between renewals. Four in a row can fail, which takes 20 s. */
const RENEW_EVERY = 5_000_000;

/** A hundred years. Added to a Unix time, it stays exact in Lua's numbers. */
const LONGEST = 3_155_760_000_000_000;

/** A cost that Redis is asked to put in use, under a name of its own. */
export interface Ticket {
  readonly id: string;
  readonly cost: number;
  /** The end of the job that used it, once that has ended. */
  end?: End;
}

/** What Redis answers to a list of tickets. */
export interface Answer {
  /** How many of them it grants. */
  readonly count: number;
  /** The cost that still fits beside those. */
  readonly room: number;
  /** The refusal of the next ticket. It is missing if all were granted, or the line must ask again now. */
  readonly refused?: {
    /** The three times of an Outlook, counted from the answer. */
    readonly certainIn: number;
    readonly expectedIn: number;
    readonly lookIn: number;
    /** Whether a sharer's job must end first. Its cost then comes free at `expectedIn` or later. */
    readonly isPolled: boolean;
    /** When the cost would fit if the older claims were given up. */
    readonly aloneIn: number;
    /** The room and the older claims, as text. If two refusals have the same, nothing has changed. */
    readonly obstacle: string;
  };
}

/** Throws a RangeError for a time that is too long for Redis. */
export function checkOnRedis(name: string, micros: Int): void {
  if (int.le(micros, LONGEST)) return;
  throw new RangeError(`${name} must be at most 100 years for a Quota on Redis`);
}

/** The commands on one Redis key. */
export class RedisAccount {
  readonly #link: RedisLink;
  readonly #key: string;
  readonly #host: Host;
  readonly #outbox: Outbox;
  readonly #leases = new Map<Use, Ticket>();
  #leasedCost = 0;
  #renewal: Timeout | undefined;
  #renewalsInFlight = 0;
  #mayHaveClaim = false;

  constructor(link: RedisLink, key: string | undefined, host: Host, onSettled: () => void) {
    this.#link = link;
    this.#key = key === undefined ? link.store.key : `${link.store.key}:${key}`;
    this.#host = host;
    const send = (ends: readonly End[]): Promise<unknown> =>
      this.#send(
        "end",
        ends.flatMap((end) => [...argsOf(end), end.finalCost ?? 0]),
      );
    // An aborted Quota must not stay in memory for `per`, unless a lease fails to cover a cost.
    const isGivenUp = (end: End): boolean => !!host.settings.signal?.aborted && riseOf(end) === 0;
    this.#outbox = new Outbox({ send, isGivenUp, onEmpty: onSettled }, link);
  }

  /** Whether Redis has heard of the end of every job. */
  get isSettled(): boolean {
    return this.#leases.size === 0 && this.#outbox.isEmpty;
  }

  /** Calls `ask` once all the ends so far have been sent. If failed ends fail again, so does this. */
  afterEnds(ask: () => Promise<unknown>): Asking {
    let asking: Asking | undefined;
    const join = (): Promise<unknown> => {
      asking = this.#link.ask(() => {
        this.#outbox.flush();
        return ask();
      });
      return asking.done;
    };
    const done = this.#outbox.isInDoubt ? this.#outbox.clearDoubt().then(join) : join();
    return { done, cancel: () => asking?.cancel() };
  }

  /** Asks for these tickets, in order. The first that is refused leaves a claim. */
  async ask(tickets: readonly Ticket[]): Promise<Answer> {
    this.#mayHaveClaim = true;
    const args = [this.#link.claimId, this.#leasedCost, ...tickets.flatMap(argsOf)];
    const overtaken = this.#outbox.watchOrder();
    // A command that has timed out may run after its tickets were withdrawn, and so leave leases.
    const onLateReply = (): void => {
      this.withdrawLater(tickets);
    };
    try {
      const answer = readAnswer(await this.#send("start", args, onLateReply));
      if (answer.count === tickets.length) this.#mayHaveClaim = false;
      return this.#allowFor(overtaken(), answer);
    } catch (error) {
      this.#outbox.isInDoubt = true;
      throw error;
    }
  }

  /** Takes back the claim, if there may be one. If that fails, the claim soon ends by itself. */
  unclaim(): void {
    if (!this.#mayHaveClaim) return;
    this.#mayHaveClaim = false;
    const link = this.#link;
    link.noteEnd(this.#send("unclaim", [link.claimId]));
  }

  /** Renews a ticket's lease from now until the job's end. */
  keep(use: Use, ticket: Ticket): void {
    this.#leases.set(use, ticket);
    this.#leasedCost += ticket.cost;
    this.#setRenewal();
  }

  /** Ends a job's lease. If that fails, it is tried again. */
  end(use: Use, finalCost: number): void {
    const ticket = this.#leases.get(use) as Ticket;
    this.#leases.delete(use);
    this.#leasedCost -= ticket.cost;
    ticket.end = this.#endOf(ticket, finalCost);
    this.#outbox.add([ticket.end]);
    this.#setRenewal();
  }

  /** Gives back tickets that no job has used, whether or not Redis has granted them. */
  withdraw(tickets: readonly Ticket[]): void {
    this.#outbox.add(tickets.map((ticket) => this.#endOf(ticket)));
  }

  /** The same, with the next question or retry. A client that is closing may fail on a command now. */
  withdrawLater(tickets: readonly Ticket[]): void {
    this.#outbox.keep(tickets.map((ticket) => this.#endOf(ticket)));
  }

  /** Sends the ends at once that would otherwise wait for the reply to the batch before them. */
  sendGathered(): void {
    this.#outbox.sendGathered();
  }

  hold(micros: Int): Promise<unknown> {
    return this.#send("hold", [micros]);
  }

  /** The largest cost that could start now. */
  async available(): Promise<number> {
    let room: number | undefined;
    const read = async (): Promise<number[]> => {
      const overtaken = this.#outbox.watchOrder();
      const reply = await this.#send("read", []);
      // One script removes at most 400 expired costs. If more are left, its room is too small.
      const [free, isBehind] = reply;
      if (overtaken().length > 0) this.#outbox.isInDoubt = true;
      else if (!isBehind) room = free;
      return reply;
    };
    while (room === undefined) await this.afterEnds(read).done;
    return room;
  }

  /**
   * A client that retries commands, as on a cluster, can let a question overtake earlier ends. Redis
   * has then counted their old costs. So its refusal is dropped, and the line asks again once the
   * ends are confirmed. Its room is less by as much as those ends raise their costs.
   */
  #allowFor(overtaken: readonly End[], answer: Answer): Answer {
    const rise = overtaken.reduce((sum, end) => sum + riseOf(end), 0);
    if (overtaken.length === 0 || (!answer.refused && rise === 0)) return answer;
    this.#outbox.isInDoubt = true;
    return { count: answer.count, room: answer.room - rise };
  }

  /** An end is worth sending until both its lease and its `per` are over. */
  #endOf({ id, cost }: Ticket, finalCost?: number): End {
    const lasts = int.add(LEASE, microsOf(this.#host.settings.per));
    return { id, cost, finalCost, periodsLeft: Number(divideRounded(lasts, RETRY_EVERY, "ceil")) };
  }

  /** Leases expire in real time, so this timer ignores the Quota's clock. It keeps no process alive. */
  #setRenewal(): void {
    if (this.#leases.size === 0) {
      this.#renewal?.cancel();
      this.#renewal = undefined;
      return;
    }
    this.#renewal ??= new Timeout(RENEW_EVERY, false, () => {
      this.#renewal = undefined;
      const leases = this.#renewalsInFlight > 0 ? [] : [...this.#leases.values()];
      while (leases.length > 0) void this.#renew(leases.splice(-MOST_JOBS));
      this.#setRenewal();
    });
  }

  /** A renewal that is overtaken by its job's end puts the lease back, which must then be withdrawn. */
  async #renew(tickets: readonly Ticket[]): Promise<void> {
    const onReply = (): void => {
      this.withdrawLater(tickets.filter(({ end }) => end?.isConfirmed));
    };
    this.#renewalsInFlight++;
    await this.#send("renew", tickets.flatMap(argsOf), onReply).then(onReply, () => undefined);
    this.#renewalsInFlight--;
  }

  async #send(action: string, args: (string | Int)[], onLateReply?: () => void): Promise<number[]> {
    const { limit, per } = this.#host.settings;
    const all = [action, limit, microsOf(per), LEASE, ...args].map(String);
    const reply = await this.#link.store.run(SCRIPT, this.#key, all, onLateReply);
    if (reply[0] === FOREIGN) throw foreignKey(this.#key, "a quota of format 1");
    return reply;
  }
}

function readAnswer(reply: readonly number[]): Answer {
  const [count = 0, room = 0, claimed, ...outlook] = reply;
  const [certainIn = 0, expectedIn = 0, lookIn = 0, isPolled, aloneIn = 0] = outlook;
  if (lookIn <= 0) return { count, room };
  const obstacle = [room, claimed].join();
  return {
    count,
    room,
    refused: { certainIn, expectedIn, lookIn, isPolled: !!isPolled, aloneIn, obstacle },
  };
}

/** By how much an end raises its job's cost, or 0. */
function riseOf({ cost, finalCost = 0 }: End): number {
  return Math.max(finalCost - cost, 0);
}

function argsOf({ id, cost }: Ticket): [string, number] {
  return [id, cost];
}
