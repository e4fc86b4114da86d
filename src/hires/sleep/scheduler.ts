// Wakes every pending sleep. Node's timers are good to a millisecond or so either way, so one timer
// covers the bulk of the way to the earliest deadline, and short blocking waits between turns of
// the event loop cover the rest. There is one such wait in a turn, however many sleeps are pending.
import { TimeValue } from "../../value/index.js";
import { block, deadlineAfter, microsUntil } from "./deadline.js";
import { DeadlineHeap, type Queued } from "./heap.js";

/** The longest blocking wait, and the longest spin. */
const SLICE_MICROS = 200;

/** How long one turn may go on waking sleepers that are due. */
const WAKING_TIME = new TimeValue(0, 50);

/** A timer can be this late, and a hundredth of its length on top: Linux adds slack by length. */
const TIMER_LATENESS_MICROS = 1100;

/** How a wait ends: whether it may spin, and whether it keeps the process alive. */
export interface WaitStyle {
  readonly precise: boolean;
  readonly ref: boolean;
}

interface Sleeper extends Queued, WaitStyle {
  readonly wake: () => void;
  /** The turn that was already booked when it came, which therefore is not yet a turn for it. */
  readonly joinedAt: number;
}

const sleepers = new DeadlineHeap<Sleeper>();
let refCount = 0;
let turnNumber = 0;
let timer: NodeJS.Timeout | undefined;
let immediate: NodeJS.Immediate | undefined;
let doorbell: InstanceType<typeof MessageChannel> | undefined;
let real = currentTimers();

/** A copy, so that fake timers installed later do not capture the sleeps already pending. */
function currentTimers(): Pick<
  typeof globalThis,
  "setTimeout" | "clearTimeout" | "setImmediate" | "clearImmediate"
> & { hrtime: NodeJS.HRTime } {
  return { setTimeout, clearTimeout, setImmediate, clearImmediate, hrtime: process.hrtime };
}

/** Calls `wake` after at least `wait` and a turn of the loop. Until then, the result cancels it. */
export function schedule(wait: TimeValue, style: WaitStyle, wake: () => void): () => void {
  if (!sleepers.first) real = currentTimers();
  const { precise, ref } = style;
  const deadline = deadlineAfter(wait);
  const sleeper = { deadline, position: 0, precise, ref, wake, joinedAt: turnNumber };
  sleepers.add(sleeper);
  if (ref) refCount++;
  if (sleepers.first === sleeper && !immediate) bookTurn();
  else if (ref && refCount === 1) updateRef();
  return () => {
    remove(sleeper);
    if (!sleepers.first) bookTurn();
    else if (ref && refCount === 0) updateRef();
  };
}

function remove(sleeper: Sleeper): void {
  sleepers.remove(sleeper);
  if (sleeper.ref) refCount--;
}

function microsLeft(sleeper: Sleeper): number {
  return microsUntil(sleeper.deadline, real.hrtime);
}

/** The whole milliseconds that a timer can safely cover; under 1 there is no room for one. */
function timerDelayMs(micros: number): number {
  return Math.floor((micros - Math.ceil(micros / 100) - TIMER_LATENESS_MICROS) / 1000);
}

/** Replaces the booked turn with the one that the earliest sleeper needs, if there is a sleeper. */
function bookTurn(): void {
  real.clearTimeout(timer);
  real.clearImmediate(immediate);
  timer = immediate = undefined;
  if (!sleepers.first) return;
  turnNumber++;
  const delayMs = timerDelayMs(microsLeft(sleepers.first));
  if (delayMs >= 1) timer = real.setTimeout(takeTurn, delayMs);
  else immediate = real.setImmediate(takeTurn);
  if (refCount === 0) updateRef();
}

function updateRef(): void {
  (timer ?? immediate)?.[refCount > 0 ? "ref" : "unref"]();
  if (refCount > 0 || !immediate) return;
  // An idle loop does not wake for an unreferenced immediate, but it does for a message.
  if (!doorbell) {
    doorbell = new MessageChannel();
    doorbell.port1.on("message", () => undefined).unref();
  }
  doorbell.port2.postMessage(undefined);
}

function takeTurn(): void {
  timer = immediate = undefined;
  try {
    if (sleepers.first) approach(sleepers.first);
    wakeThoseDue();
  } finally {
    bookTurn();
  }
}

/** Holds the loop for at most one slice, on the way to a deadline that is too near for a timer. */
function approach(sleeper: Sleeper): void {
  let left = microsLeft(sleeper);
  if (left <= 0 || timerDelayMs(left) >= 1) return;
  const blockable = sleeper.precise ? left - SLICE_MICROS : left;
  if (blockable > 0) block(Math.min(blockable, SLICE_MICROS));
  else while (left > 0) left = microsLeft(sleeper);
}

function wakeThoseDue(): void {
  const thisTurn = turnNumber;
  const stopAt = deadlineAfter(WAKING_TIME, real.hrtime);
  do {
    const next = sleepers.first;
    if (!next || next.joinedAt >= thisTurn || microsLeft(next) > 0) return;
    remove(next);
    next.wake();
  } while (microsUntil(stopAt, real.hrtime) > 0);
}
