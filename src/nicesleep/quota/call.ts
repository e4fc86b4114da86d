// One call of `run` or `acquire`, from its arrival to its end.
import type { Int } from "../../value/internal.js";
import type { Place } from "../wait/line.js";
import type { Lane, Use } from "./lane.js";
import { readCost } from "./settings.js";

/**
 * A call starts in its constructor if there is room. Otherwise it joins its key's line, and the caller
 * must await its place's `passing`, and then each result of `tryToStart`, until that is `undefined`.
 */
export class Call implements Use {
  readonly cost: number;
  readonly #lane: Lane;
  /** Its place in the line, until it starts. */
  place: Place<Use> | undefined;
  #finalCost: number;
  #hasEnded = false;

  constructor(lane: Lane, cost: number, signal: AbortSignal | undefined, maxWait: Int | undefined) {
    this.cost = this.#finalCost = cost;
    this.#lane = lane;
    this.place = lane.enter(this, signal, maxWait);
  }

  /** Starts, unless a hold or a lower limit came after the wake-up. It throws if the call has failed. */
  tryToStart(): Place<Use>["passing"] | undefined {
    if (this.place && this.#lane.startOrWait(this.place)) this.place = undefined;
    return this.place?.passing;
  }

  readonly setCost = (cost: number): void => {
    if (this.#hasEnded) {
      throw new Error("setCost was called after its job had ended or its permit was released");
    }
    this.#finalCost = readCost(cost);
  };

  /** Ends a call that has started. A second time it does nothing. */
  end(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#lane.workload.add(0, -1);
    this.#lane.end(this, this.#finalCost);
  }
}
