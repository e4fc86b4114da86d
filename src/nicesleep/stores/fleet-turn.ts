// What a NiceSleep needs from a store. fleet.ts builds it from a Quota, and a `redisStore` brings
// that class, so that a bundle without one leaves the Quota out.
import type { TimeValue } from "../../value/index.js";
import { storeOf, type RedisKey, type Store } from "./handle.js";

/** The one turn of all the processes that share a key. */
export interface FleetTurn {
  /** Whether this process has the turn, or has asked for it. */
  readonly isWanted: boolean;
  /** Asks for the turn, unless it has already. Returns whether this process has it. */
  ask(): boolean;
  /** Gives back the turn, and lets no job start for `hold`. The result never rejects. */
  giveBack(hold?: TimeValue): Promise<void> | undefined;
}

/** Who is told the answer to `ask`. */
export interface FleetOwner {
  onGrant(): void;
  onError(error: unknown): void;
}

export interface FleetStore extends RedisKey {
  readonly Fleet: new (store: Store, owner: FleetOwner) => FleetTurn;
}

/** A NiceSleep's place in the fleet that shares this store, which must be on Redis. */
export function fleetOn(store: Store, owner: FleetOwner): FleetTurn {
  return new (storeOf(store) as FleetStore).Fleet(store, owner);
}
