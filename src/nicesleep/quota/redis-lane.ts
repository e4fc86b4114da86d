// A key's limit, shared on Redis. The head of the line asks, with those behind it. If it is refused,
// it asks again at the time that Redis gave, or as soon as something changes in this process.
import { int, type Int } from "../../value/internal.js";
import type { RedisKey } from "../stores/handle.js";
import type { Place } from "../wait/line.js";
import { Lane, type Host, type Job, type Outlook } from "./lane.js";
import { checkOnRedis, RedisAccount, type Grant } from "./redis-account.js";
import { MOST_JOBS } from "./redis-script.js";

/** A question that is on its way to Redis. */
interface Question {
  readonly places: readonly Place<Job>[];
  /** What has happened since: after more room a refusal is out of date, and after less a grant. */
  readonly since: { moreRoom: boolean; lessRoom: boolean };
}

/** The lane of a Quota with a `redisStore`. */
export class RedisLane extends Lane {
  readonly #account: RedisAccount;
  /** The jobs at the front of the line that Redis has let start. */
  readonly #granted = new Set<Job>();
  #question: Question | undefined;
  #refusal: { readonly job: Job; readonly outlook: Outlook & { readonly lookAt: Int } } | undefined;
  /** The job that Redis last refused, and so keeps a claim for. */
  #claimant: Job | undefined;
  #holdsOnTheirWay = 0;

  constructor(host: Host, key: string | undefined, store: RedisKey) {
    super(host, key);
    this.#account = new RedisAccount(store, key, host);
  }

  end(job: Job, finalCost: number): void {
    this.#account.end(job, finalCost);
    this.#noteChange(finalCost > job.cost ? "lessRoom" : "moreRoom");
    this.advance();
  }

  async hold(micros: Int): Promise<void> {
    this.#holdsOnTheirWay++;
    try {
      checkOnRedis("The time", micros);
      const holding = this.#account.hold(micros);
      this.#noteChange("lessRoom");
      await holding;
    } finally {
      this.#holdsOnTheirWay--;
      this.advance();
    }
  }

  async available(): Promise<number> {
    this.host.tidy(this);
    const room = await this.#account.available();
    return this.hasWaiters ? 0 : room;
  }

  override changeLimit(isLower: boolean): void {
    this.#noteChange(isLower ? "lessRoom" : "moreRoom");
    super.changeLimit(isLower);
  }

  forgetAt(now: Int): Int | undefined {
    const isBusy = this.#account.hasLeases || this.#question || this.#holdsOnTheirWay > 0;
    return isBusy ? undefined : now;
  }

  protected take(job: Job): boolean {
    if (!this.#granted.delete(job)) return false;
    this.#account.keep(job);
    return true;
  }

  protected look(head: Place<Job>, now: Int): "ready" | "asking" | Outlook {
    if (this.#granted.has(head.entry)) return "ready";
    const outlook = this.#refusal?.job === head.entry ? this.#refusal.outlook : undefined;
    if (outlook && int.compare(now, outlook.lookAt) < 0) return outlook;
    if (!this.#question && this.#holdsOnTheirWay === 0) this.#ask(head);
    return "asking";
  }

  protected override onLeave(job: Job): void {
    // For a job that Redis is being asked about, the answer will tell what there is to give back.
    if (this.#account.isLeased(job) || this.#question?.places.some(({ entry }) => entry === job)) {
      return;
    }
    this.#withdraw(job);
  }

  #ask(head: Place<Job>): void {
    // The head would have to leave room for the claim of a job that is behind it.
    if (this.#claimant && this.#claimant !== head.entry) this.#withdraw(this.#claimant);
    const places = [head];
    let room = this.host.settings.limit - head.entry.cost;
    for (let next = this.line.behind(head); next; next = this.line.behind(next)) {
      room -= next.entry.cost;
      if (room < 0 || places.length === MOST_JOBS) break;
      places.push(next);
    }
    const question = { places, since: { moreRoom: false, lessRoom: false } };
    [this.#question, this.#refusal] = [question, undefined];
    this.#account.ask(places.map(({ entry }) => entry)).then(
      (grant) => {
        this.#question = undefined;
        this.#settle(question, grant);
        this.advance();
      },
      (error: unknown) => {
        this.#question = undefined;
        for (const { entry } of places) this.#withdraw(entry);
        this.failAll(error);
      },
    );
  }

  /** Gives each job of a question what the answer says. */
  #settle({ places, since }: Question, { count, outlook }: Grant): void {
    for (const [index, { entry, hasLeft }] of places.entries()) {
      if (hasLeft || (index < count && since.lessRoom)) this.#withdraw(entry);
      else if (index < count) this.#granted.add(entry);
    }
    const refused = places[count];
    this.#claimant = refused?.entry;
    if (!outlook || !refused || int.compare(outlook.lookAt, 0) <= 0) return;
    const now = this.now();
    const at = (wait: Int): Int => int.add(now, wait);
    const later = {
      certainAt: at(outlook.certainAt),
      expectedAt: at(outlook.expectedAt),
      lookAt: at(outlook.lookAt),
    };
    if (refused === this.line.first) this.failOverdue(refused, later, now);
    const isOutOfDate = since.moreRoom || since.lessRoom;
    if (!isOutOfDate) this.#refusal = { job: refused.entry, outlook: later };
  }

  #noteChange(change: keyof Question["since"]): void {
    this.#refusal = undefined;
    if (this.#question) this.#question.since[change] = true;
    if (change === "lessRoom") for (const job of this.#granted) this.#withdraw(job);
  }

  /** Gives back the lease or the claim of a job that has not started. */
  #withdraw(job: Job): void {
    if (job.id === undefined) return;
    this.#granted.delete(job);
    this.#account.end(job, 0);
    this.#refusal = undefined;
  }
}
