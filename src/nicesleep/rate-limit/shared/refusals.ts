// A store stops at the first take of a batch that it cannot give a turn. This fails that take.
import { int } from "../../../value/internal.js";
import type { Line, Place } from "../../wait/line.js";
import { tooLongAWait } from "../../wait/max-wait.js";
import { needOf } from "../gcra.js";
import type { Take } from "../queue.js";
import { waitAllowed, type Batch } from "./batch.js";
import { pastSharedRange, type Reply } from "./budget-store.js";
import type { SharedBudget } from "./shared-budget.js";

/**
 * Fails the take that a reply refuses, unless it has been handed another's turn. The takes behind it
 * fail too, up to the first whose `maxWait` allows for the store's debt. If each of them needed a
 * round trip to be refused, the line would grow without end under overload.
 */
export function failRefused(
  line: Line<Take>,
  budget: SharedBudget,
  { takes, askedAt }: Batch,
  reply: Reply,
): void {
  const refused = takes[reply.passed];
  if (!refused || reply.next === "reserved" || refused.place.entry.turn !== undefined) return;
  if (reply.next === "out of range") {
    line.fail(refused.place, pastSharedRange());
    return;
  }
  const debt = int.sub(reply.wait, needOf(refused.demand));
  for (let place: Place<Take> | undefined = refused.place, next; place; place = next) {
    const wait = int.add(debt, needOf(budget.priceOf(place.entry.units)));
    const allowed = waitAllowed(place, askedAt);
    const isTooLong = allowed !== undefined && int.gt(wait, allowed);
    if (place !== refused.place && !isTooLong) return;
    next = line.behind(place);
    line.fail(place, tooLongAWait(wait));
  }
}
