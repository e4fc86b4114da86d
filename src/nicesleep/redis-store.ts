import { quote } from "../value/internal.js";
import { Quota } from "./quota/quota.js";
import { RedisLane, type QuotaStore } from "./quota/redis/lane.js";
import { RedisLink } from "./quota/redis/link.js";
import type { FleetStore } from "./stores/fleet.js";
import { register, type Store } from "./stores/handle.js";
import type { RedisClient } from "./stores/redis-client.js";
import { RedisKey } from "./stores/redis-key.js";

/**
 * Makes a store for several processes or hosts, which share a limit by the server's clock. When
 * Redis fails, calls reject with the code `"ERR_STORE"`: when the client gives up, or after 5 s.
 */
export function redisStore(client: RedisClient, key: string): Store {
  const store = new RedisKey(client, key);
  if (typeof key !== "string" || key === "") {
    throw new TypeError(`The key must be text that is not empty, not ${quote(key)}`);
  }
  const handle: Store = { kind: "redis" };
  const newQuotaOfOne = (): Quota => new Quota({ limit: 1, store: handle });
  const parts = { RedisLane, RedisLink, newQuotaOfOne };
  return register(handle, Object.assign(store, parts) satisfies QuotaStore & FleetStore);
}
