// What all the keys of one Quota share on their way to Redis.
import type { Timeline } from "../../../hires/internal.js";
import { connectionOf } from "../../stores/cluster.js";
import type { RedisKey } from "../../stores/handle.js";
import type { Connection } from "../../stores/timeouts.js";
import { Backlog } from "./backlog.js";
import { Confirmations } from "./confirmations.js";

/** Keeps the commands that wait to be sent, the ends that await their reply, and those that failed. */
export class RedisLink {
  readonly store: RedisKey;
  readonly confirmations: Confirmations;
  #claimId: string | undefined;
  readonly #backlogs = new Map<Connection, Backlog>();

  constructor(store: RedisKey) {
    this.store = store;
    this.confirmations = new Confirmations(store);
  }

  /** The name on this Quota's claims. It never changes, so a stale claim cannot block its own Quota. */
  get claimId(): string {
    return (this.#claimId ??= this.store.newId());
  }

  /** Each node of a cluster has its own backlog, so that a silent one stops no other. */
  backlogOf(key: string, timeline: Timeline): Backlog {
    const connection = connectionOf(this.store.client, key);
    const backlog = this.#backlogs.get(connection) ?? new Backlog(connection, timeline);
    this.#backlogs.set(connection, backlog);
    return backlog;
  }
}
