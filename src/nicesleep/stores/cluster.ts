// One node of a cluster can be silent while the others reply, so commands are told apart by node.
import type { RedisClient } from "./redis-client.js";
import { Connection } from "./timeouts.js";

/** For each slot, a cluster client of `ioredis` has a list of addresses, and one of `redis` a shard. */
interface Cluster {
  readonly slots?: readonly (string[] | { master: { address: string } } | undefined)[];
  readonly options?: { readonly keyPrefix?: string };
  readonly _keyPrefix?: string;
}

/** A program may make a store for each of its users, and all of them meet the same silence. */
const connections = new WeakMap<RedisClient, Map<string | undefined, Connection>>();

/** The connection to a key's node. A client that has no slots has only one. */
export function connectionOf(client: RedisClient, key: string): Connection {
  const { slots, options, _keyPrefix } = client as Cluster;
  const shard = slots?.[slotOf((options?.keyPrefix ?? _keyPrefix ?? "") + key)];
  const address = Array.isArray(shard) ? shard[0] : shard?.master.address;
  const byAddress = connections.get(client) ?? new Map<string | undefined, Connection>();
  const connection = byAddress.get(address) ?? new Connection();
  connections.set(client, byAddress.set(address, connection));
  return connection;
}

/** Redis's rule: the low 14 bits of the CRC-16 (XMODEM) of the key, or of a `{tag}` in it. */
function slotOf(key: string): number {
  let crc = 0;
  for (const byte of new TextEncoder().encode(/^[^{]*\{([^}]+)\}/.exec(key)?.[1] ?? key)) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0);
  }
  return crc & 0x3fff;
}
