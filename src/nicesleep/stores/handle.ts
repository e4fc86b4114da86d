// Users get only a handle for a store, so that what lies behind it can still change.
import type { Clock } from "../../hires/index.js";
import type { RedisClient } from "./redis-client.js";

/** A place where several throttles share one limit: see `threadStore` and `redisStore`. */
export interface Store {
  readonly kind: "thread" | "redis";
}

/** One time in microseconds, in memory that threads share. */
export interface SharedMemory {
  readonly kind: "thread";
  /**
   * Replaces the time atomically by that of `step`, which may be called more than once. Both times
   * are on the monotonic clock of `clock`.
   */
  update<Step extends { readonly time: number | undefined }>(
    clock: Clock,
    step: (time: number | undefined) => Step,
  ): Step;
}

/** A key on a Redis server. */
export interface RedisKey {
  readonly kind: "redis";
  readonly client: RedisClient;
  readonly key: string;
  /** How many replies the server has given so far, those that say it lacks a script included. */
  readonly replies: number;
  /** A name that nothing else has, in any process. */
  newId(): string;
  /**
   * Runs a Lua script on one key, and resolves to the numbers of its reply. It fails with ERR_STORE,
   * at the latest after 5 s. The script may then still run, and if it does, `onLateReply` is called.
   */
  run(script: string, key: string, args: string[], onLateReply?: () => void): Promise<number[]>;
}

const stores = new WeakMap<object, SharedMemory | RedisKey>();

/** Freezes a handle, which from then on stands for the store. */
export function register<Handle extends Store>(
  handle: Handle,
  store: SharedMemory | RedisKey,
): Handle {
  stores.set(handle, store);
  return Object.freeze(handle);
}

/** The store that a handle stands for. Anything else is a TypeError. */
export function storeOf(handle: unknown): SharedMemory | RedisKey {
  const store = stores.get(handle as object);
  if (store) return store;
  throw new TypeError("it must come from threadStore or redisStore");
}

/** Reads the option `store` of a throttle that only Redis can share. */
export function readRedisStore(handle: unknown): Store {
  if (storeOf(handle).kind === "redis") return handle as Store;
  throw new TypeError("this throttle can be shared only by a redisStore, not by a threadStore");
}

/** Gives an error the code by which a program can tell that the store has failed. */
export function asStoreError(error: Error): Error {
  return Object.assign(error, { code: "ERR_STORE" });
}
