// What one key has in use on Redis, as this process sees it. It sends the script's commands, and
// keeps the leases of this process's jobs alive. Times are microseconds.
import { Timeout } from "../../hires/internal.js";
import { int, microsOf, type Int } from "../../value/internal.js";
import type { RedisKey } from "../stores/handle.js";
import { foreignKey } from "../stores/redis-store.js";
import type { Host, Job, Outlook } from "./lane.js";
import { FOREIGN, MOST_JOBS, SCRIPT } from "./redis-script.js";

/** How long Redis keeps the cost of a job that it hears no more of. Only tests change it. */
export const LEASE = { micros: 30_000_000 };

/** So many renewals are sent in the time of one lease, so that one can be lost. */
const RENEWALS = 3;

/** A hundred years. Added to a Unix time, it stays exact in Lua's numbers. */
const LONGEST = 3_155_760_000_000_000;

/** How many of the jobs may start, and for the next one, if any, its outlook counted from now. */
export interface Grant {
  readonly count: number;
  readonly outlook: (Outlook & { readonly lookAt: Int }) | undefined;
}

/** The end of a job, or the withdrawal of one that never started. */
interface Ending {
  readonly args: string[];
  readonly finalCost: number;
  /** After so many more tries the lease has run out by itself. */
  readonly triesLeft: number;
}

const ids = { prefix: "", count: 0 };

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
  readonly #leased = new Set<Job>();
  #leasedCost = 0;
  #unsent: Ending[] = [];
  #renewal: Timeout | undefined;

  constructor(store: RedisKey, key: string | undefined, host: Host) {
    this.#store = store;
    this.#key = key === undefined ? store.key : `${store.key}:${key}`;
    this.#host = host;
  }

  get hasLeases(): boolean {
    return this.#leased.size > 0;
  }

  isLeased(job: Job): boolean {
    return this.#leased.has(job);
  }

  /** Asks for these jobs to start, in order. Each must later be ended, whatever the answer. */
  async ask(jobs: readonly Job[]): Promise<Grant> {
    this.#sendUnsent();
    for (const job of jobs) job.id ??= newId();
    const reply = await this.#send("start", this.#leasedCost, jobs.flatMap(argsOf));
    const [count = 0, certainAt, expectedAt = 0, lookAt = 0] = reply;
    return {
      count,
      outlook: certainAt === undefined ? undefined : { certainAt, expectedAt, lookAt },
    };
  }

  /** Renews a job's lease from now until its end. */
  keep(job: Job): void {
    this.#leased.add(job);
    this.#leasedCost += job.cost;
    this.#renewLater();
  }

  /** Ends whatever Redis has of a job: a lease or a claim. If that fails, it is tried again. */
  end(job: Job, finalCost: number): void {
    if (this.#leased.delete(job)) this.#leasedCost -= job.cost;
    if (job.id !== undefined) {
      this.#sendEnding({ args: argsOf(job), finalCost, triesLeft: RENEWALS });
    }
    job.id = undefined;
    if (this.hasLeases || this.#unsent.length > 0) return;
    this.#renewal?.cancel();
    this.#renewal = undefined;
  }

  async hold(micros: Int): Promise<void> {
    await this.#send("hold", micros, []);
  }

  /** The largest cost that could start now. */
  async available(): Promise<number> {
    this.#sendUnsent();
    for (;;) {
      const [room = 0, isBehind] = await this.#send("read", 0, []);
      if (!isBehind) return room;
    }
  }

  #sendEnding(ending: Ending): void {
    this.#send("end", ending.finalCost, ending.args).catch(() => {
      this.#unsent.push(ending);
      this.#renewLater();
    });
  }

  #sendUnsent(): void {
    for (const ending of this.#unsent.splice(0)) this.#sendEnding(ending);
  }

  /** Redis keeps real time whatever the Quota's clock, and a job keeps its own process alive. */
  #renewLater(): void {
    this.#renewal ??= new Timeout(Math.ceil(LEASE.micros / RENEWALS), false, () => {
      this.#renewal = undefined;
      this.#unsent = this.#unsent
        .filter(({ triesLeft }) => triesLeft > 0)
        .map((ending) => ({ ...ending, triesLeft: ending.triesLeft - 1 }));
      this.#sendUnsent();
      const jobs = [...this.#leased];
      for (let first = 0; first < jobs.length; first += MOST_JOBS) {
        const args = jobs.slice(first, first + MOST_JOBS).flatMap(argsOf);
        this.#send("renew", 0, args).catch(() => undefined);
      }
      if (this.hasLeases) this.#renewLater();
    });
  }

  async #send(action: string, amount: Int, jobArgs: string[]): Promise<number[]> {
    const { limit, per } = this.#host.settings;
    const numbers = [limit, microsOf(per), LEASE.micros, amount].map(String);
    const reply = await this.#store.run(SCRIPT, this.#key, [action, ...numbers, ...jobArgs]);
    if (reply[0] === FOREIGN) throw foreignKey(this.#key, "a quota of format 1");
    return reply;
  }
}

function argsOf({ id, cost }: Job): string[] {
  return [String(id), String(cost)];
}

/** A name that no other job has, in any process. */
function newId(): string {
  ids.prefix ||= crypto.randomUUID().replaceAll("-", "").slice(-15);
  return ids.prefix + (ids.count++).toString(36);
}
