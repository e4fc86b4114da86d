import type { Timeline } from "../../hires/internal.js";
import { stalled, unwatchExit, watchExit } from "../wait/stall.js";

/** Counts the calls that wait and that run, for one key or for a whole Quota. */
export class Workload {
  waiting = 0;
  running = 0;
  readonly #whole: Workload | undefined;
  #idling: Promise<void> | undefined;
  #onIdle: (() => void) | undefined;

  /** A key's workload passes each change on to that of its whole Quota. */
  constructor(whole?: Workload) {
    this.#whole = whole;
  }

  get isIdle(): boolean {
    return this.waiting + this.running === 0;
  }

  /** A call must be added to `running` before it leaves `waiting`, or there would be an idle moment. */
  add(waiting: number, running: number): void {
    this.waiting += waiting;
    this.running += running;
    this.#whole?.add(waiting, running);
    if (this.isIdle) this.#onIdle?.();
  }

  /** Resolves at the next idle moment, and is `undefined` if that is now. A stall rejects it. */
  untilIdle(timeline: Timeline): Promise<void> | undefined {
    if (this.isIdle) return undefined;
    return (this.#idling ??= new Promise((resolve, reject) => {
      const settle = (): void => {
        unwatchExit(settle);
        this.#idling = this.#onIdle = undefined;
        if (this.isIdle) resolve();
        else reject(stalled());
      };
      this.#onIdle = settle;
      watchExit(settle, timeline);
    }));
  }
}
