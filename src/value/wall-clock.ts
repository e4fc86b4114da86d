// Date.now() follows clock steps but has only milliseconds; performance.now() has microseconds but
// never follows a step. So every reading is Date.now()'s millisecond, and the microseconds within
// it are counted by performance.now() from an anchor: a moment at which Date.now() was seen to
// change. Both are looked up at each call, so that fake timers are followed.
import { int } from "./exact/internal.js";
import { carry, PlainParts, type Parts } from "./parts.js";

/** A disagreement up to this many microseconds is drift or jitter; a larger one is a step. */
const DRIFT_LIMIT = 200;

/** A change is a good anchor if the readings around it are at most this many microseconds apart. */
const ANCHOR_ERROR = 20;

/** An anchor that a busy machine blurred is taken again, up to this many times. */
const ANCHOR_TRIES = 5;

/** A counter that reads the same this many times is fake or coarse, and not worth waiting on. */
const STALLED_READS = 200;

const anchor = { millis: NaN, counter: NaN };
const last = { millis: NaN, micros: 0, counter: 0 };

function readCounter(): number {
  return Math.round(performance.now() * 1000);
}

function microsInto(millis: number, counter: number): number {
  return counter - anchor.counter - (millis - anchor.millis) * 1000;
}

/** Anchors at the next change of Date.now(), at most 1 ms away. True if another try could do better. */
function anchorAtChange(): boolean {
  const start = readCounter();
  anchor.millis = Date.now();
  for (let reads = 0, before = start, counter = start; ; reads++) {
    const millis = Date.now();
    const after = readCounter();
    anchor.counter = after;
    if (millis !== anchor.millis) {
      anchor.millis = millis;
      return after - before > ANCHOR_ERROR;
    }
    if (counter - start > 1000 + DRIFT_LIMIT) return false;
    if (reads > STALLED_READS && after === start) return false;
    before = counter;
    counter = after;
  }
}

/** The wall clock to the microsecond. It goes backwards only when Date.now() does. */
export function readWallClock(): Parts {
  let millis = Date.now();
  // node:test mocks Date alone, so the counter would add microseconds that never passed.
  if ((Date as { isMock?: boolean }).isMock) return carry(0, int.mul(millis, 1000));
  const counter = readCounter();
  let micros = microsInto(millis, counter);
  if (micros > 999) {
    // Date.now() may simply have changed between the two readings.
    millis += Math.min(Math.floor(micros / 1000), Date.now() - millis);
    micros = microsInto(millis, counter);
  }
  // A counter that went back was replaced by a fake, whose readings start afresh.
  const wentBack = millis < last.millis || counter < last.counter;
  if (!(micros >= 0 && micros <= 999)) {
    const error = micros < 0 ? micros : micros - 999;
    if (Math.abs(error) <= DRIFT_LIMIT && !wentBack) {
      anchor.counter += error;
      micros -= error;
    } else {
      for (let tries = 1; anchorAtChange() && tries < ANCHOR_TRIES;) tries++;
      millis = anchor.millis;
      micros = 0;
    }
  }
  if (millis === last.millis && !wentBack) micros = Math.max(micros, last.micros);
  last.millis = millis;
  last.micros = micros;
  last.counter = counter;
  const sec = Math.floor(millis / 1000);
  return new PlainParts(sec, (millis - sec * 1000) * 1000 + micros);
}
