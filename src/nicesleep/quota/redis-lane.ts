// A key's limit, shared on Redis. The head of the line asks, with those behind it. If it is refused,
// it asks again at the time that Redis gave, or as soon as something changes in this process.
import { int, MILLION, type Int } from "../../value/internal.js";
import type { RedisKey } from "../stores/handle.js";
import type { Place } from "../wait/line.js";
import { Lane, type Host, type Job, type Outlook } from "./lane.js";
import { checkOnRedis, newId, RedisAccount, type Answer, type Ticket } from "./redis-account.js";
import { MOST_JOBS } from "./redis-script.js";

/** A grant is not used later than this, since its lease runs on and a sharer may have begun a hold. */
const GRANT_LIFE = MILLION;

/** A question that is on its way to Redis. */
interface Question {
  readonly tickets: ReadonlyMap<Job, Ticket>;
  readonly places: readonly Place<Job>[];
  readonly askedAt: Int;
  /** Whether something has changed since, so that a refusal would be out of date. */
  isOld: boolean;
}

/** Redis's refusal of a cost, which is also the answer for any larger one. */
interface Refusal extends Outlook {
  readonly cost: number;
  readonly askedAt: Int;
  /** From this time on it is out of date. */
  readonly lookAt: Int;
}

/** The lane of a Quota with a `redisStore`. */
export class RedisLane extends Lane {
  readonly #account: RedisAccount;
  /** The jobs at the front of the line that Redis has let start, in order. */
  readonly #granted = new Map<Job, Ticket>();
  #grantedAt: Int = 0;
  readonly #underWay = new Map<Job, Ticket>();
  /** The room that Redis had beside those granted, less what this process has taken since it asked. */
  #room = 0;
  #question: Question | undefined;
  #refusal: Refusal | undefined;
  #holdsOnTheirWay = 0;

  constructor(host: Host, key: string | undefined, store: RedisKey) {
    super(host, key);
    this.#account = new RedisAccount(store, key, host, () => {
      host.tidy(this);
    });
  }

  end(job: Job, finalCost: number): void {
    this.#account.end(this.#underWay.get(job) as Ticket, finalCost);
    this.#underWay.delete(job);
    this.#noteChange(this.host.settings.per.isZero() ? job.cost : job.cost - finalCost);
    this.advance();
  }

  async hold(micros: Int): Promise<void> {
    this.#holdsOnTheirWay++;
    try {
      checkOnRedis("The time", micros);
      const holding = this.#account.hold(micros);
      this.#noteChange(-Infinity);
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

  forgetAt(now: Int): Int | undefined {
    return this.#account.isIdle && !this.#question && this.#holdsOnTheirWay === 0 ? now : undefined;
  }

  protected take(job: Job, now: Int): boolean {
    if (this.#granted.has(job) && int.compare(int.sub(now, this.#grantedAt), GRANT_LIFE) > 0) {
      this.#noteChange(-Infinity);
    }
    const ticket = this.#granted.get(job);
    if (!ticket) return false;
    this.#granted.delete(job);
    this.#underWay.set(job, ticket);
    this.#account.keep(ticket);
    return true;
  }

  protected look(job: Job, now: Int): "ready" | "unknown" | Outlook {
    if (this.#granted.has(job)) return "ready";
    const refusal = this.#refusal;
    const isRefused = refusal && job.cost >= refusal.cost && int.compare(now, refusal.lookAt) < 0;
    return isRefused ? refusal : "unknown";
  }

  protected override ask(head: Place<Job>): void {
    if (this.#question || this.#holdsOnTheirWay > 0) return;
    this.#failLate(head);
    if (head.hasLeft) return;
    const places = this.#batchFrom(head);
    const tickets = new Map(places.map(({ entry }) => [entry, { id: newId(), cost: entry.cost }]));
    const question = { tickets, places, askedAt: this.now(), isOld: false };
    [this.#question, this.#refusal, this.#room] = [question, undefined, 0];
    this.#account.ask([...tickets.values()]).then(
      (answer) => {
        this.#question = undefined;
        this.#settle(question, answer);
        this.advance();
      },
      (error: unknown) => {
        // Each job that leaves takes back its ticket, which Redis may have granted after all.
        this.line.failAll(error);
        this.#question = undefined;
        this.advance();
      },
    );
  }

  /** It does not wait for an answer on its way, since the client may be closed before that comes. */
  protected override onLeave(job: Job): void {
    const ticket = this.#granted.get(job) ?? this.#question?.tickets.get(job);
    this.#granted.delete(job);
    if (ticket) {
      this.#account.end(ticket, 0);
      this.#noteChange(ticket.cost);
    }
    if (this.hasWaiters) return;
    this.#refusal = undefined;
    this.#account.unclaim();
  }

  protected override onLimitChange(rise: number): void {
    this.#noteChange(rise);
  }

  /** The head, and as many behind it as could ever start with it. */
  #batchFrom(head: Place<Job>): Place<Job>[] {
    const places = [head];
    let room = this.host.settings.limit - head.entry.cost;
    for (let next = this.line.behind(head); next; next = this.line.behind(next)) {
      room -= next.entry.cost;
      if (room < 0 || places.length === MOST_JOBS) break;
      places.push(next);
    }
    return places;
  }

  /** Gives each job of a question what the answer says. */
  #settle({ places, tickets, askedAt, isOld }: Question, { count, room, outlook }: Answer): void {
    for (const place of places.slice(0, count)) {
      const ticket = tickets.get(place.entry) as Ticket;
      // A client with several connections may have let the first withdrawal overtake the question.
      if (place.hasLeft) this.#account.withdrawLater(ticket);
      else this.#granted.set(place.entry, ticket);
    }
    const now = (this.#grantedAt = this.now());
    this.#room += room;
    const refused = places[count];
    const hasWithdrawn = this.#withdrawBeyondRoom();
    if (!outlook || !refused || hasWithdrawn || int.compare(outlook.lookAt, 0) <= 0) return;
    this.#refusal = {
      cost: refused.entry.cost,
      askedAt,
      certainAt: int.add(now, outlook.certainAt),
      expectedAt: int.add(now, outlook.expectedAt),
      lookAt: isOld ? askedAt : int.add(now, outlook.lookAt),
    };
  }

  /** Under load no refusal stays up to date, but each still answers those whose time was up by then. */
  #failLate(head: Place<Job>): void {
    if (!this.#refusal || head.entry.cost < this.#refusal.cost) return;
    const { askedAt, expectedAt } = this.#refusal;
    this.line.failOverdue(head, int.add(askedAt, 1), int.sub(expectedAt, this.now()));
  }

  /** Notes that this process has made so much room, or if that is negative has taken it. */
  #noteChange(room: number): void {
    this.#refusal &&= { ...this.#refusal, lookAt: this.#refusal.askedAt };
    if (this.#question) this.#question.isOld = true;
    this.#room += Math.min(room, 0);
    this.#withdrawBeyondRoom();
  }

  /** Gives back the last grants until the rest fit. Returns whether it gave back any. */
  #withdrawBeyondRoom(): boolean {
    const before = this.#granted.size;
    for (const [job, ticket] of this.#room < 0 ? [...this.#granted].reverse() : []) {
      if (this.#room >= 0) break;
      this.#room += ticket.cost;
      this.#granted.delete(job);
      this.#account.end(ticket, 0);
    }
    return this.#granted.size < before;
  }
}
