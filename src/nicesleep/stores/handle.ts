// Users get only a handle for a store, so that what lies behind it can still change.
import type { RedisKey } from "./redis-key.js";
import type { SharedMemory } from "./shared-memory.js";

export type { RedisKey, SharedMemory };

/** A place where several throttles share one limit: see `threadStore` and `redisStore`. */
export interface Store {
  readonly kind: "thread" | "redis";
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
