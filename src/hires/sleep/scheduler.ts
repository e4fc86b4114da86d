// Wakes every pending sleep, more precisely than Node's timers, which can be 1 ms early or late.
// The scheduler checks the earliest deadline from one timer or one immediate at a time. For a sleep
// of 10 ms, a timer covers the first 8 ms. Then each iteration of the event loop runs a check, which
// blocks for at most 0.2 ms, until the deadline has come. So other callbacks still run, and a
// thousand sleeps block no more than one does.
import type { AsyncResource } from "node:async_hooks";
import type { Int } from "../../value/internal.js";
import { hrtime, type Hrtime } from "../platform/hrtime.js";
import { node, nodeFor } from "../platform/runtime.js";
import { timersAreNodes } from "../platform/timer-kind.js";
import { block, microsUntil } from "./deadline.js";
import { DeadlineHeap, type Queued } from "./heap.js";

/** The longest that one check blocks the event loop. */
const SLICE_MICROS = 200;

/** A check wakes this many sleepers at a time, and then looks whether it has taken too long. */
const WAKES_PER_BATCH = 32;

/** A timer can be this late. Linux lets a long wait end later still, so 1% of its length is added. */
const TIMER_LATENESS_MICROS = 1100;

interface Sleeper extends Queued {
  /** Whether it keeps the process alive. */
  readonly ref: boolean;
  readonly wake: () => void;
  /**
   * The number of the latest check that was planned before this sleep began. Only a later check may
   * wake it, so that even `sleep(0)` ends after the callbacks that were queued before it.
   */
  readonly lastCheckBefore: number;
  /**
   * The caller's async context, such as a request's AsyncLocalStorage. A timer or a port keeps alive
   * the context in which it was made. So each is made in the context of the earliest sleeper, and is
   * dropped with that sleeper. Otherwise a sleep of an hour could keep another request in memory.
   */
  readonly context: AsyncResource;
  /**
   * An idle event loop waits for I/O even while an unreferenced immediate is pending. A message on
   * this channel ends that wait, and does not keep the process alive.
   */
  doorbell?: InstanceType<typeof MessageChannel>;
}

const sleepers = new DeadlineHeap<Sleeper>();
/** How many sleepers keep the process alive. */
let refCount = 0;
/** Counts the checks that have been planned. The pending one is `timer` or `immediate`. */
let checkNumber = 0;
let timer: NodeJS.Timeout | undefined;
let immediate: NodeJS.Immediate | undefined;
let Context: typeof AsyncResource | undefined;
let real: ReturnType<typeof currentTimers>;

/** A copy, so that fake timers installed later do not capture the sleeps already pending. */
function currentTimers(): Pick<
  typeof globalThis,
  "setTimeout" | "clearTimeout" | "setImmediate" | "clearImmediate"
> & { hrtime: Hrtime } {
  return { setTimeout, clearTimeout, setImmediate, clearImmediate, hrtime: hrtime() };
}

/**
 * Calls `wake` once the deadline has come and the event loop has run. Until then, the result cancels
 * it. The first call must come while the timers are Node's own.
 */
export function schedule(deadline: Int, ref: boolean, wake: () => void): () => void {
  if (!sleepers.first && timersAreNodes()) real = currentTimers();
  Context ??= nodeFor("A fine sleep").getBuiltinModule("node:async_hooks").AsyncResource;
  const context = new Context("timevalue.sleep", { requireManualDestroy: true });
  const sleeper = { deadline, position: 0, ref, wake, lastCheckBefore: checkNumber, context };
  sleepers.add(sleeper);
  if (ref) refCount++;
  if (sleepers.first === sleeper && !immediate) planCheck();
  else if (ref && refCount === 1) updateRef();
  return () => {
    const wasFirst = sleepers.first === sleeper;
    remove(sleeper);
    if (wasFirst) planCheck();
    else if (ref && refCount === 0) updateRef();
  };
}

function remove(sleeper: Sleeper): void {
  sleepers.remove(sleeper);
  if (sleeper.ref) refCount--;
  sleeper.doorbell?.port1.close();
  sleeper.context.emitDestroy();
}

function microsLeft(sleeper: Sleeper): number {
  return microsUntil(sleeper.deadline, real.hrtime);
}

/**
 * The longest timer that ends within `micros` even if it is late. Under 1, no timer is short
 * enough.
 */
function timerDelayMs(micros: number): number {
  return Math.floor((micros - Math.ceil(micros / 100) - TIMER_LATENESS_MICROS) / 1000);
}

/** Replaces the pending check with the one that the earliest sleeper needs, if there is a sleeper. */
function planCheck(): void {
  real.clearTimeout(timer);
  real.clearImmediate(immediate);
  timer = immediate = undefined;
  const { first } = sleepers;
  if (!first) return;
  checkNumber++;
  const delayMs = timerDelayMs(microsLeft(first));
  first.context.runInAsyncScope(() => {
    if (delayMs >= 1) timer = real.setTimeout(check, delayMs);
    else immediate = real.setImmediate(check);
  });
  if (refCount === 0) updateRef();
}

/** Lets the pending check keep the process alive only if some sleeper asks for that. */
function updateRef(): void {
  (timer ?? immediate)?.[refCount > 0 ? "ref" : "unref"]();
  const { first } = sleepers;
  if (refCount > 0 || !immediate || !first) return;
  first.doorbell ??= first.context.runInAsyncScope(makeDoorbell);
  first.doorbell.port2.postMessage(undefined);
}

function makeDoorbell(): InstanceType<typeof MessageChannel> {
  const doorbell = new MessageChannel();
  doorbell.port1.on("message", () => undefined).unref();
  return doorbell;
}

function check(): void {
  timer = immediate = undefined;
  try {
    if (sleepers.first) approach(sleepers.first);
    wakeThoseDue();
  } finally {
    planCheck();
  }
}

/** Blocks for at most one slice, on the way to a deadline that is too near for a timer. */
function approach(sleeper: Sleeper): void {
  // On Windows, V8 rounds a wait to whole milliseconds. Older versions round a slice down to
  // nothing. Newer ones round it up, and it then lasts until the next timer interrupt, which can be
  // 15.6 ms away. So there the event loop only keeps running until the deadline.
  if (node?.platform === "win32") return;
  const left = microsLeft(sleeper);
  if (left > 0 && timerDelayMs(left) < 1) block(Math.min(left, SLICE_MICROS));
}

/**
 * Wakes the sleepers that are due. Thousands at once would block the event loop, so some may be left
 * for the next check. If the first is 4 ms late, this check stops after 2 ms. The later they are,
 * the longer a check may take, so the scheduler catches up even on a busy event loop.
 */
function wakeThoseDue(): void {
  const [thisCheck, { first }] = [checkNumber, sleepers];
  if (!first) return;
  const leftAtStart = microsLeft(first);
  const leftAtLimit = leftAtStart + Math.floor(leftAtStart / 2);
  for (let next, woken = 1; (next = sleepers.first); woken++) {
    if (next.lastCheckBefore >= thisCheck || microsLeft(next) > 0) return;
    remove(next);
    next.context.runInAsyncScope(next.wake);
    if (woken % WAKES_PER_BATCH === 0 && microsLeft(first) < leftAtLimit) return;
  }
}
