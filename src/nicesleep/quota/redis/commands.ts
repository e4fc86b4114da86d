// The script's commands on one key, and the renewal of this process's leases. Times are microseconds.
//
// A lease has an id, so that a command which is sent twice counts once. Once Redis has granted it, it
// expires in 30 s, unless it is renewed or its job's end replaces it.
import { Timeout } from "../../../hires/internal.js";
import { divideRounded, int, microsOf, type Int } from "../../../value/internal.js";
import { foreignKey } from "../../stores/redis-key.js";
import type { Host, Use } from "../lane.js";
import type { Asking, Backlog } from "./backlog.js";
import type { RedisLink } from "./link.js";
import { Outbox, type End } from "./outbox.js";
import { RETRY_EVERY } from "./retries.js";
import { FOREIGN, MOST_JOBS, SCRIPT, type StartReply } from "./script.js";

/** How long Redis keeps the cost of a job that it hears no more of. */
const LEASE_LENGTH = 30_000_000;

/** The time between renewals. Four in a row can fail, which takes 20 s. */
const RENEW_EVERY = 5_000_000;

/** A hundred years. Added to a Unix time, it stays exact in Lua's numbers. */
const LONGEST = 3_155_760_000_000_000;

/** A cost that Redis has put in use, or is asked to. */
export interface Lease {
  readonly id: string;
  readonly cost: number;
  /** The end of the job that used it, once that has ended. */
  end?: End;
}

/** Throws a RangeError for a time that is too long for Redis. */
export function checkOnRedis(name: string, micros: Int): void {
  if (int.le(micros, LONGEST)) return;
  throw new RangeError(`${name} must be at most 100 years for a Quota on Redis`);
}

/** The commands on one Redis key. */
export class KeyCommands {
  readonly outbox: Outbox;
  readonly #link: RedisLink;
  readonly #key: string;
  readonly #host: Host;
  readonly #leases = new Map<Use, Lease>();
  /** The cost of this process's jobs under way. */
  leasedCost = 0;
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
    const sender = { send, noteSent: this.noteSent, isGivenUp, onEmpty: onSettled };
    this.outbox = new Outbox(sender, link.confirmations.retries);
  }

  get backlog(): Backlog {
    return this.#link.backlogOf(this.#key, this.#host.timeline);
  }

  /** Whether Redis has heard of the end of every job. */
  get isSettled(): boolean {
    return this.#leases.size === 0 && this.outbox.isEmpty;
  }

  /** Calls `ask` once all the ends so far have been sent. If failed ends fail again, so does this. */
  afterEnds(ask: () => Promise<unknown>): Asking {
    return this.backlog.ask(async () => {
      if (this.outbox.mustConfirmFirst) await this.outbox.confirmAll();
      this.outbox.flush();
      await ask();
    });
  }

  /** Asks for these leases, in order. The first that is refused leaves a claim. */
  async ask(leases: readonly Lease[]): Promise<StartReply> {
    this.#mayHaveClaim = true;
    const args = [this.#link.claimId, ...leases.flatMap(argsOf)];
    const overtaken = this.outbox.watchOrder();
    // A command that has timed out may run after its leases were given back, and so leave them in use.
    const onLateReply = (): void => {
      this.giveBackLater(leases);
    };
    try {
      const reply = (await this.#send("start", args, onLateReply)) as StartReply;
      if (reply[0] === leases.length) this.#mayHaveClaim = false;
      return this.#allowFor(overtaken(), reply);
    } catch (error) {
      this.outbox.mustConfirmFirst = true;
      throw error;
    }
  }

  /**
   * Notes a command that gives something back, and handles its failure. The last job and `idle()` wait
   * for it, unless its node is silent: each job on the other nodes would then take 250 ms longer.
   */
  readonly noteSent = (command: Promise<unknown>): void => {
    const { backlog } = this;
    backlog.count(() => command).catch(() => undefined);
    if (!backlog.connection.isSilent) this.#link.confirmations.add(command);
  };

  /** Takes back the claim, if there may be one. If that fails, the claim soon ends by itself. */
  unclaim(): void {
    if (!this.#mayHaveClaim) return;
    this.#mayHaveClaim = false;
    this.noteSent(this.#send("unclaim", [this.#link.claimId]));
  }

  /** Renews a lease from now until the job's end. */
  startRenewing(use: Use, lease: Lease): void {
    this.#leases.set(use, lease);
    this.leasedCost += lease.cost;
    this.#setRenewal();
  }

  /** Ends a job's lease. If that fails, it is tried again. */
  end(use: Use, finalCost: number): void {
    const lease = this.#leases.get(use) as Lease;
    this.#leases.delete(use);
    this.leasedCost -= lease.cost;
    lease.end = this.#endOf(lease, finalCost);
    this.outbox.add([lease.end]);
    this.#setRenewal();
  }

  /** Gives back leases that no job has used, whether or not Redis has granted them. */
  giveBack(leases: readonly Lease[]): void {
    this.outbox.add(leases.map((lease) => this.#endOf(lease)));
  }

  /** The same, with the next round or retry. A client that is closing may fail on a command now. */
  giveBackLater(leases: readonly Lease[]): void {
    this.outbox.addLater(leases.map((lease) => this.#endOf(lease)));
  }

  hold(micros: Int): Promise<unknown> {
    return this.#send("hold", [micros]);
  }

  /** The largest cost that could start now. */
  async available(): Promise<number> {
    let room: number | undefined;
    const read = async (): Promise<void> => {
      const overtaken = this.outbox.watchOrder();
      const reply = await this.#send("read", []);
      // One script removes at most 400 expired costs. If more are left, its room is too small.
      const [free, isBehind] = reply;
      if (overtaken().length > 0) this.outbox.mustConfirmFirst = true;
      else if (!isBehind) room = free;
    };
    while (room === undefined) await this.afterEnds(read).done;
    return room;
  }

  /**
   * A client that retries commands, as on a cluster, can let a round overtake earlier ends. Redis
   * has then counted their old costs. So its refusal is dropped, and the line asks again once the
   * ends are confirmed. Its room is less by as much as those ends raise their costs.
   */
  #allowFor(overtaken: readonly End[], reply: StartReply): StartReply {
    const [count, room, ...refusal] = reply;
    const rise = overtaken.reduce((sum, end) => sum + riseOf(end), 0);
    if (overtaken.length === 0 || (refusal.length === 0 && rise === 0)) return reply;
    this.outbox.mustConfirmFirst = true;
    return [count, room - rise];
  }

  /** An end is worth sending until both its lease and its `per` are over. */
  #endOf({ id, cost }: Lease, finalCost?: number): End {
    const lasts = int.add(LEASE_LENGTH, microsOf(this.#host.settings.per));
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
      // Behind a renewal that has had no reply, another would only wait in the client.
      const leases = this.#renewalsInFlight > 0 ? [] : [...this.#leases.values()];
      while (leases.length > 0) void this.#renew(leases.splice(-MOST_JOBS));
      this.#setRenewal();
    });
  }

  /** A renewal that is overtaken by its job's end puts the lease back, which must then be ended again. */
  async #renew(leases: readonly Lease[]): Promise<void> {
    const onReply = (): void => {
      this.giveBackLater(leases.filter(({ end }) => end?.isConfirmed));
    };
    this.#renewalsInFlight++;
    await this.#send("renew", leases.flatMap(argsOf), onReply).then(onReply, () => undefined);
    this.#renewalsInFlight--;
  }

  async #send(action: string, args: (string | Int)[], onLateReply?: () => void): Promise<number[]> {
    const { limit, per } = this.#host.settings;
    const all = [action, limit, microsOf(per), LEASE_LENGTH, ...args].map(String);
    const reply = await this.#link.store.run(SCRIPT, this.#key, all, onLateReply);
    if (reply[0] === FOREIGN) throw foreignKey(this.#key, "a quota of format 1");
    return reply;
  }
}

/** By how much an end raises its job's cost, or 0. */
function riseOf({ cost, finalCost = 0 }: End): number {
  return Math.max(finalCost - cost, 0);
}

function argsOf({ id, cost }: Lease): [string, number] {
  return [id, cost];
}
