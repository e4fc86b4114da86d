// A store cannot take a turn back. So when a take leaves the line after its cost was spent, its turn
// is unused, and these rules say who gets the good of it.
//
// Say that A has reserved a turn for 3 units, and is aborted. B waited behind it for 2 units, so B
// passes at that turn. If B comes only after the abort, it must ask the store, where a hold may have
// begun. But it pays nothing there, or only 2 units if it wants 5.
import { difference, int, type Fraction, type Int } from "../../../value/internal.js";
import type { Place } from "../../wait/line.js";
import type { Take } from "../queue.js";
import { isAbove, NO_UNITS } from "../tariff.js";

/** The turn of a take that left the line after its cost was spent. */
export interface UnusedTurn {
  readonly units: Fraction;
  readonly turn: Int;
  /** The only take that may have the turn without asking the store. */
  readonly nextInLine: Place<Take> | undefined;
}

/** Whether the head may pass at an unused turn without asking the store. */
export function mayUse(unused: UnusedTurn, head: Place<Take>): boolean {
  return unused.nextInLine === head && !isAbove(head.entry.units, unused.units);
}

/** What a take still has to pay. A turn that was over before the take came pays for nothing. */
export function unpaidPart({ units, cameAt }: Take, unused: UnusedTurn | undefined): Fraction {
  const paid = unused && int.ge(unused.turn, cameAt) ? unused.units : NO_UNITS;
  return isAbove(units, paid) ? difference(units, paid) : NO_UNITS;
}

/**
 * Whether a take may have the turn that a reply brings for `owner`, which has left the line or has
 * moved up to an earlier turn. It must cost no more, and have been waiting when the store was asked.
 * An item of `pace` is yielded even after an abort, so its turn is not free.
 */
export function mayMoveUp(take: Take, owner: Place<Take>, askedAt: Int): boolean {
  const isFree = !(owner.hasLeft && owner.entry.isOwed);
  return isFree && int.lt(take.cameAt, askedAt) && !isAbove(take.units, owner.entry.units);
}
