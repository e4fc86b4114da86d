// What one key has in use on Redis, as this process sees it. It sends the script's commands, and
// keeps the leases of this process's jobs alive. Times are microseconds.
import { Timeout } from "../../hires/internal.js";
import { int, microsOf, type Int } from "../../value/internal.js";
import type { RedisKey } from "../stores/handle.js";
import { foreignKey } from "../stores/redis-store.js";
import type { Host, Outlook } from "./lane.js";
import { FOREIGN, MOST_JOBS, SCRIPT } from "./redis-script.js";

/** How long Redis keeps the cost of a job that it hears no more of. Only tests change it. */
export const LEASE = { micros: 30_000_000 };

/** So many renewals are sent in the time of one lease. Four in a row can fail, which takes 20 s. */
const RENEWALS = 6;

/** A hundred years. Added to a Unix time, it stays exact in Lua's numbers. */
const LONGEST = 3_155_760_000_000_000;

/** A job as Redis knows it. Each time that a job is asked for, it gets a new id. */
export interface Ticket {
  readonly id: string;
  readonly cost: number;
}

/** What Redis answers to a list of jobs. */
export interface Answer {
  /** How many of them may start. */
  readonly count: number;
  /** The cost that still fits beside those. */
  readonly room: number;
  /** The outlook of the next job, if there is one, counted from now. */
  readonly outlook: (Outlook & { readonly lookAt: Int }) | undefined;
}

/** The end of a job, or the withdrawal of one that never started. */
interface Ending {
  readonly ticket: Ticket;
  readonly finalCost: number;
  /** After so many more renewals, both its lease and its `per` are over, so Redis need not hear. */
  renewalsLeft: number;
}

const ids = { prefix: "", count: 0 };

/** A name that nothing else has, in any process. */
export function newId(): string {
  ids.prefix ||= crypto.randomUUID().replaceAll("-", "").slice(-15);
  return ids.prefix + (ids.count++).toString(36);
}

/** Throws a RangeError for a time that is too long for Redis. */
export function checkOnRedis(name: string, micros: Int): void {
  if (int.compare(micros, LONGEST) <= 0) return;
  throw new RangeError(`${name} must be at most 100 years for a Quota on Redis`);
}

/** The commands on one Redis key. */
export class RedisAccount {
  readonly #store: RedisKey;
  readonly #key: string;
  readonly #host: Host;
  readonly #onIdle: () => void;
  readonly #leases = new Set<Ticket>();
  #leasedCost = 0;
  #endingsOnTheirWay = 0;
  #unsent: Ending[] = [];
  #renewal: Timeout | undefined;
  /** The name of this line's claim, while it may have one. */
  #claim: string | undefined;

  constructor(store: RedisKey, key: string | undefined, host: Host, onIdle: () => void) {
    this.#store = store;
    this.#key = key === undefined ? store.key : `${store.key}:${key}`;
    this.#host = host;
    this.#onIdle = onIdle;
  }

  /** Whether Redis has heard of the end of every job. */
  get isIdle(): boolean {
    return this.#leases.size + this.#endingsOnTheirWay + this.#unsent.length === 0;
  }

  /** Asks for these jobs to start, in order. The first that is refused leaves a claim. */
  async ask(tickets: readonly Ticket[]): Promise<Answer> {
    this.#sendUnsent();
    const args = [(this.#claim ??= newId()), this.#leasedCost, ...tickets.flatMap(argsOf)];
    const [count = 0, room = 0, certainAt, expectedAt = 0, lookAt = 0] = await this.#send(
      "start",
      args,
    );
    if (certainAt !== undefined) return { count, room, outlook: { certainAt, expectedAt, lookAt } };
    this.#claim = undefined;
    return { count, room, outlook: undefined };
  }

  /** Takes back the claim, if there may be one. If that fails, the claim soon ends by itself. */
  unclaim(): void {
    if (this.#claim !== undefined) this.#send("unclaim", [this.#claim]).catch(() => undefined);
    this.#claim = undefined;
  }

  /** Renews a job's lease from now until its end. */
  keep(ticket: Ticket): void {
    this.#leases.add(ticket);
    this.#leasedCost += ticket.cost;
    this.#renewLater();
  }

  /** Ends a job's lease, if it has one. If that fails, it is tried again. */
  end(ticket: Ticket, finalCost: number): void {
    if (this.#leases.delete(ticket)) this.#leasedCost -= ticket.cost;
    const inPer = Math.ceil(Number(microsOf(this.#host.settings.per)) / renewalPeriod());
    void this.#sendEnding({ ticket, finalCost, renewalsLeft: RENEWALS + inPer });
  }

  /** Withdraws a ticket once more, but not now, as a client that is closing may fail on a command. */
  withdrawLater(ticket: Ticket): void {
    this.#unsent.push({ ticket, finalCost: 0, renewalsLeft: RENEWALS });
    this.#renewLater();
  }

  async hold(micros: Int): Promise<void> {
    await this.#send("hold", [micros]);
  }

  /** The largest cost that could start now. */
  async available(): Promise<number> {
    this.#sendUnsent();
    for (;;) {
      const [room = 0, isBehind] = await this.#send("read", []);
      if (!isBehind) return room;
    }
  }

  async #sendEnding(ending: Ending): Promise<void> {
    this.#endingsOnTheirWay++;
    try {
      await this.#send("end", [...argsOf(ending.ticket), ending.finalCost]);
    } catch {
      if (ending.renewalsLeft > 0) this.#unsent.push(ending);
      this.#renewLater();
    }
    this.#endingsOnTheirWay--;
    if (!this.isIdle) return;
    this.#renewal?.cancel();
    this.#renewal = undefined;
    this.#onIdle();
  }

  #sendUnsent(): void {
    for (const ending of this.#unsent.splice(0)) void this.#sendEnding(ending);
  }

  /** Redis keeps real time whatever the Quota's clock, and a job keeps its own process alive. */
  #renewLater(): void {
    this.#renewal ??= new Timeout(renewalPeriod(), false, () => {
      this.#renewal = undefined;
      for (const ending of this.#unsent) ending.renewalsLeft--;
      this.#sendUnsent();
      const tickets = [...this.#leases];
      while (tickets.length > 0) {
        this.#send("renew", tickets.splice(-MOST_JOBS).flatMap(argsOf)).catch(() => undefined);
      }
      if (this.#leases.size > 0) this.#renewLater();
    });
  }

  async #send(action: string, args: (string | Int)[]): Promise<number[]> {
    const { limit, per } = this.#host.settings;
    const all = [action, limit, microsOf(per), LEASE.micros, ...args].map(String);
    const reply = await this.#store.run(SCRIPT, this.#key, all);
    if (reply[0] === FOREIGN) throw foreignKey(this.#key, "a quota of format 1");
    return reply;
  }
}

function renewalPeriod(): number {
  return Math.ceil(LEASE.micros / RENEWALS);
}

function argsOf({ id, cost }: Ticket): [string, number] {
  return [id, cost];
}
