// What a call waits for, from top to bottom: the load, the share, the hold, the fleet and the event
// loop. Each wait is yielded. The gate sets a timer for it, or for `maybeSleepSync` blocks the thread.
//
// Anything can change during a wait, or inside a user's callback. So each wait stands in a loop that
// tests its own condition again, and it does no harm to resume a call too early.
import type { Timeline } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { int, microsOf, type Int } from "../../value/internal.js";
import { LEAST_HOLD, LOAD_PERIOD } from "../load/period.js";
import { isReadDuringSleep, type LoadWatch } from "../load/watch.js";
import type { Yielder } from "../wait/yielder.js";
import type { Call } from "./turns.js";
import type { Hooks } from "./hooks.js";
import type { Overlap } from "./overlap.js";
import type { Policy } from "./policy.js";

/** Yields a deadline in microseconds, or the name of an event. It is told whether the deadline has come. */
export type Waits = Generator<Int | "a reading" | "the fleet" | "the event loop", void, boolean>;

/** The parts of a throttle that a waiting call uses. */
export interface Parts {
  readonly timeline: Timeline;
  readonly policy: Policy;
  readonly load: LoadWatch;
  readonly hooks: Hooks;
  readonly overlap: Overlap;
  readonly yielder: Yielder;
  /** Asks for the fleet's turn if a job needs it. Returns whether that job has to wait. */
  askFleet(): boolean;
  mustYield(nowMicros: Int): boolean;
  /** Looks at the line again, after an event. */
  readonly advance: () => void;
}

/** All the waits of the call whose turn it is. */
export function* waitsOf(call: Call, parts: Parts): Waits {
  if (!call.gracedBy) yield* loadAndShare(call, parts);
  for (;;) {
    if (!call.gracedBy) yield* hold(call, parts);
    if (call.kind !== "run") return;
    if (parts.askFleet()) yield "the fleet";
    else if (parts.mustYield(parts.timeline.micros())) {
      void parts.yielder.wait();
      yield "the event loop";
    } else return;
  }
}

/**
 * At most one sleep, after which the call passes whatever is owed. Otherwise no job might ever
 * start, as under `"cpu"` while another thread keeps adding debt.
 */
function* loadAndShare(call: Call, parts: Parts): Waits {
  const { policy, timeline } = parts;
  // One sleep is enough for every `maybeSleep` in the line, but each job adds work.
  const hasSlept = policy.slept.gt(call.sleptBefore);
  if (!policy.isAsleep && (call.kind === "run" || !hasSlept)) {
    const skipsLoad = hasSlept && policy.hasJustSleptForLoad(timeline.now());
    if (!skipsLoad) yield* reading(call, parts);
    beginSleep(call, parts, skipsLoad);
  }
  yield* sleep(call, parts);
}

/** Under `overLoad: "wait"`, sleeps from each reading to the next, until one is low enough. */
function* hold(call: Call, parts: Parts): Waits {
  while (parts.policy.settings.overLoad === "wait") {
    yield* reading(call, parts);
    if (!parts.load.isHeld) return;
    beginSleep(call, parts, true);
    yield* sleep(call, parts);
  }
}

/** Takes a reading if one is due, and waits for any that is under way. */
function* reading(call: Call, parts: Parts): Waits {
  const { load, policy, timeline } = parts;
  const { maxLoad, overLoad } = policy.settings;
  if (maxLoad === 0) return;
  load.throwIfFailedSince(call.readingsBefore);
  // A reading serves those who have waited for it. Otherwise, with a short `loadInterval`, a slow
  // load would be read again for each job in the line.
  const isPatient = overLoad === "sleep" && policy.slept.eq(call.sleptBefore);
  const served = isPatient ? LOAD_PERIOD : LEAST_HOLD;
  const least = load.readings > call.readingsBefore ? served : TimeValue.ZERO;
  if (!load.pending && load.timeToReading(timeline.now(), least).sign <= 0) read(parts);
  while (load.pending) yield "a reading";
  load.throwIfFailedSince(call.readingsBefore);
}

/** Waits until no sleep is under way. A sleep for the load wakes for each reading on the way. */
function* sleep(call: Call, parts: Parts): Waits {
  const { hooks, load, policy, timeline } = parts;
  for (;;) {
    const [now, { overLoad, loadFunction }] = [timeline.now(), policy.settings];
    const progress = policy.progressAt(now);
    if (!progress) return;
    load.throwIfFailedSince(call.readingsBefore);
    const mayRead = progress.reason === "load" && overLoad === "sleep" && !load.pending;
    const toReading = load.timeToReading(now, LEAST_HOLD);
    const reads = mayRead && isReadDuringSleep(loadFunction) && toReading.lt(progress.remaining);
    // In integers, because a sleep of `TimeValue.MAX` ends beyond the range of a TimeValue.
    if (!(yield int.add(microsOf(now), microsOf(reads ? toReading : progress.remaining)))) continue;
    if (reads) read(parts);
    else {
      // The first entry in the books after a sleep is slow. So one is made before the sleep ends,
      // where its time counts as sleep and not as the caller's work.
      if (policy.settings.basis === "wall") policy.record(timeline.now());
      hooks.tellOfSleep(policy.settings, policy.endSleep(timeline.now(), "whole"));
    }
  }
}

function read({ hooks, load, policy, advance }: Parts): void {
  const reading = hooks.readLoad(load, policy.settings);
  policy.replan();
  void reading?.then(() => {
    policy.replan();
    advance();
  });
}

/** Begins a sleep if one is due. With `skipsLoad`, a high load is no reason for one under `"sleep"`. */
function beginSleep(call: Call, parts: Parts, skipsLoad: boolean): void {
  const { hooks, overlap, policy, timeline, yielder } = parts;
  policy.record(timeline.now(), policy.activityOf(call));
  const isWanted = !skipsLoad && policy.settings.overLoad === "sleep";
  const load = isWanted && policy.minRunTimeLeft().isZero() ? parts.load.high : undefined;
  const overLoad =
    load === undefined ? load : { load, randomNumber: hooks.drawRandom(policy.settings) };
  policy.sleepIfDue(overLoad);
  // Overlap is about calls that come during a sleep, and none can come while the thread blocks.
  if (!policy.isAsleep || call.kind === "maybeSleepSync") return;
  overlap.watch();
  if (call.kind === "maybeSleep" && yielder.hasLoopRun) overlap.watchEachCallback();
}
