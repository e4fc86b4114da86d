// Wakes every pending sleep. Node's timers are good to a millisecond or so either way, so one timer
// covers the bulk of the way to the earliest deadline, and short blocking waits between turns of
// the event loop cover the rest. There is one such wait in a turn, however many sleeps are pending.
import type { AsyncResource } from "node:async_hooks";
import type { TimeValue } from "../../value/index.js";
import { hrtime, type Hrtime } from "../platform/hrtime.js";
import { node, nodeFor } from "../platform/runtime.js";
import { timersAreNodes } from "../platform/timer-kind.js";
import { block, microsUntil } from "./deadline.js";
import { DeadlineHeap, type Queued } from "./heap.js";

/** The longest blocking wait. */
const SLICE_MICROS = 200;

/** So many are woken in a turn whatever that takes. */
const LEAST_WAKES = 32;

/** A timer can be this late, and a hundredth of its length on top: Linux adds slack by length. */
const TIMER_LATENESS_MICROS = 1100;

interface Sleeper extends Queued {
  /** Whether it keeps the process alive. */
  readonly ref: boolean;
  readonly wake: () => void;
  /** The turn that was already set up when it came, which therefore is not yet a turn for it. */
  readonly joinedAt: number;
  /**
   * Its caller's async context. A timer or a port keeps alive the context in which it was made, so
   * each is made in that of the earliest sleeper, and goes when that sleeper does.
   */
  readonly context: AsyncResource;
  /** Wakes an idle event loop, which an unreferenced immediate does not. */
  doorbell: InstanceType<typeof MessageChannel> | undefined;
}

const sleepers = new DeadlineHeap<Sleeper>();
let refCount = 0;
let turnNumber = 0;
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
 * Calls `wake` after the deadline and a turn of the loop. Until then, the result cancels it. The
 * first call must come while the timers are Node's own.
 */
export function schedule(deadline: TimeValue, ref: boolean, wake: () => void): () => void {
  if (!sleepers.first && timersAreNodes()) real = currentTimers();
  Context ??= nodeFor("A fine sleep").getBuiltinModule("node:async_hooks").AsyncResource;
  const context = new Context("timevalue.sleep", { requireManualDestroy: true });
  const sleeper = {
    deadline,
    position: 0,
    ref,
    wake,
    joinedAt: turnNumber,
    context,
    doorbell: undefined,
  };
  sleepers.add(sleeper);
  if (ref) refCount++;
  if (sleepers.first === sleeper && !immediate) setUpTurn();
  else if (ref && refCount === 1) updateRef();
  return () => {
    const wasFirst = sleepers.first === sleeper;
    remove(sleeper);
    if (wasFirst) setUpTurn();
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

/** The whole milliseconds that a timer can safely cover; under 1 there is no room for one. */
function timerDelayMs(micros: number): number {
  return Math.floor((micros - Math.ceil(micros / 100) - TIMER_LATENESS_MICROS) / 1000);
}

/** Replaces the pending turn with the one that the earliest sleeper needs, if there is a sleeper. */
function setUpTurn(): void {
  real.clearTimeout(timer);
  real.clearImmediate(immediate);
  timer = immediate = undefined;
  const { first } = sleepers;
  if (!first) return;
  turnNumber++;
  const delayMs = timerDelayMs(microsLeft(first));
  first.context.runInAsyncScope(() => {
    if (delayMs >= 1) timer = real.setTimeout(takeTurn, delayMs);
    else immediate = real.setImmediate(takeTurn);
  });
  if (refCount === 0) updateRef();
}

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

function takeTurn(): void {
  timer = immediate = undefined;
  try {
    if (sleepers.first) approach(sleepers.first);
    wakeThoseDue();
  } finally {
    setUpTurn();
  }
}

/** Holds the loop for at most one slice, on the way to a deadline that is too near for a timer. */
function approach(sleeper: Sleeper): void {
  // On Windows, V8 rounds a wait to whole milliseconds. Older versions round a slice down to
  // nothing. Newer ones round it up, and it then lasts until the next timer interrupt, which can be
  // 15.6 ms away. So there the event loop only keeps running until the deadline.
  if (node?.platform === "win32") return;
  const left = microsLeft(sleeper);
  if (left > 0 && timerDelayMs(left) < 1) block(Math.min(left, SLICE_MICROS));
}

/** A crowd is spread over turns, each given half as long as the crowd is late, so that it catches up. */
function wakeThoseDue(): void {
  const [thisTurn, { first }] = [turnNumber, sleepers];
  if (!first) return;
  const leftAtStart = microsLeft(first);
  const leftAtEnd = leftAtStart + Math.floor(leftAtStart / 2);
  for (let next, woken = 1; (next = sleepers.first); woken++) {
    if (next.joinedAt >= thisTurn || microsLeft(next) > 0) return;
    remove(next);
    next.context.runInAsyncScope(next.wake);
    if (woken % LEAST_WAKES === 0 && microsLeft(first) < leftAtEnd) return;
  }
}
