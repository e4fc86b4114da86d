// A round trip to Redis for each take would cap the rate. So the head of the line asks for its turn
// together with the takes behind it that could pass at the same moment. Times are microseconds.
import { int, type Fraction, type Int } from "../../../value/internal.js";
import type { Line, Place } from "../../wait/line.js";
import type { Lateness } from "../lateness.js";
import type { Take } from "../queue.js";
import { ANY_WAIT, type Reply } from "./budget-store.js";
import type { PricedDemand, SharedBudget } from "./shared-budget.js";

/** The most takes in one round trip, so that the script never blocks the server for long. */
const MOST_IN_BATCH = 500;

/** Takes for which the store is asked in one step. A store for threads gets only one at a time. */
export interface Batch {
  readonly takes: readonly { readonly place: Place<Take>; readonly demand: PricedDemand }[];
  readonly askedAt: Int;
  /** The last take in the line at that time, which need not be in the batch. */
  readonly last: Place<Take> | undefined;
}

/**
 * Prices the head, at the part of its cost that is `unpaid`, and the takes behind it. The batch ends
 * with the first take that even a full bucket could not pay for, since the store stops there.
 */
export function priceBatch(
  line: Line<Take>,
  lateness: Lateness,
  budget: SharedBudget,
  head: Place<Take>,
  unpaid: Fraction,
  now: Int,
): Batch {
  const takes = [];
  const most = budget.isRemote ? MOST_IN_BATCH : 1;
  let room: Int | undefined;
  for (let place: Place<Take> | undefined = head; place; place = line.behind(place)) {
    const units = place === head ? unpaid : place.entry.units;
    const maxWait = Number(int.min(waitAllowed(place, now) ?? ANY_WAIT, ANY_WAIT));
    const demand = budget.demand(units, lateness.of(place.entry, now), maxWait);
    room = int.sub(room ?? int.add(demand.depth, demand.lateness), demand.charge);
    if (takes.push({ place, demand }) === most || int.isNegative(room)) break;
  }
  return { takes, askedAt: now, last: line.last };
}

/** What is left of a take's `maxWait` at this time, or `undefined` if it has none. */
export function waitAllowed({ deadline }: Place<Take>, time: Int): Int | undefined {
  return deadline === undefined ? undefined : int.max(int.sub(deadline, time), 0);
}

/**
 * The turn that a reply gives to the take at this index of its batch, if it gives one. The store
 * acted at some moment from `askedAt` to `repliedAt`. A turn that has come counts from the first, so
 * that the round trip is made up for as lateness. A later turn counts from the second, so that it
 * is never early.
 */
export function turnIn(
  { passed, wait, next }: Reply,
  index: number,
  askedAt: Int,
  repliedAt: Int,
): Int | undefined {
  if (index < passed) return int.add(askedAt, int.min(wait, 0));
  return index === passed && next === "reserved" ? int.add(repliedAt, wait) : undefined;
}
