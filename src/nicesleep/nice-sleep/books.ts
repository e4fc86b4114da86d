// The books record every moment of a throttle's life exactly once: as work, as rest or as sleep.
// Work adds to the debt in the ledger, and the other two pay it off. Rest is time in which the
// throttle is awake and knows of no work. A job's time is rest too, until the job ends (see
// spans.ts).
import { TimeValue } from "../../value/index.js";
import { lowestTerms, readScalar, type Fraction } from "../../value/internal.js";
import { max } from "./shortcuts.js";
import { Ledger, type PlannedSleep } from "./ledger.js";
import type { NiceSleepSettings } from "./settings.js";
import { Spans } from "./spans.js";

const ZERO = TimeValue.ZERO;

/** What the time before a call was: `maybeSleep` takes it for work, and `run` for rest. */
export type Activity = "work" | "rest";

const factorOf = ({ sleepFactor }: NiceSleepSettings): Fraction =>
  lowestTerms(readScalar(sleepFactor));

const cpuTimeOf = ({ basis, clock }: NiceSleepSettings): TimeValue =>
  basis === "cpu" ? TimeValue.from(clock.cpuTime()) : ZERO;

/** Feeds a ledger from the clocks and from the jobs under way. */
export class Books {
  readonly #spans: Spans;
  #settings: NiceSleepSettings;
  #ledger: Ledger;
  #recordedTo: TimeValue;
  #cpuRecordedTo: TimeValue;

  constructor(settings: NiceSleepSettings, now: TimeValue) {
    this.#settings = settings;
    this.#ledger = new Ledger(factorOf(settings));
    this.#spans = new Spans(this.#ledger.factor);
    this.#recordedTo = now;
    this.#cpuRecordedTo = cpuTimeOf(settings);
  }

  get settings(): NiceSleepSettings {
    return this.#settings;
  }

  get ledger(): Ledger {
    return this.#ledger;
  }

  /** The moment up to which time is recorded. Comments call it the end of the books. */
  get recordedTo(): TimeValue {
    return this.#recordedTo;
  }

  /** Records the time up to `now` as spent awake. */
  recordAwake(now: TimeValue, activity: Activity): void {
    const elapsed = now.sub(this.#recordedTo);
    if (this.#settings.basis === "cpu") this.#recordCpu(elapsed);
    else if (activity === "work") this.#ledger.recordRun(elapsed, elapsed);
    else this.#spans.addRest(elapsed, this.#ledger.recordRest(elapsed));
    this.#recordedTo = now;
  }

  /**
   * Records the time up to `now` as a part of a sleep. `left` is what remained of that sleep before
   * this part. With `jobsGoOn`, the jobs under way worked meanwhile, and will be charged for it.
   */
  recordSleep(now: TimeValue, left: PlannedSleep, jobsGoOn: boolean): void {
    const elapsed = now.sub(this.#recordedTo);
    if (this.#settings.basis === "cpu") this.#recordCpu(ZERO);
    const discarded = this.#ledger.recordSleep(left, elapsed);
    if (jobsGoOn && this.#settings.basis === "wall") this.#spans.addRest(elapsed, discarded);
    this.#recordedTo = now;
  }

  /** Begins a job's span where the books end, and returns its number. */
  startSpan(): number {
    return this.#spans.start();
  }

  /** Ends a span where the books end, and charges it. Returns whether there was any time to charge. */
  endSpan(span: number): boolean {
    const uncharged = this.#spans.end(span);
    if (uncharged.time.isZero()) return false;
    this.#ledger.chargeRest(uncharged);
    return true;
  }

  /** Goes on under new settings, from where the books end. If their clock fails, nothing changes. */
  change(settings: NiceSleepSettings): void {
    const { clock, basis } = this.#settings;
    if (settings.clock !== clock || settings.basis !== basis) {
      this.#cpuRecordedTo = cpuTimeOf(settings);
    }
    this.#settings = settings;
    this.#ledger.setFactor(factorOf(settings));
    this.#spans.setFactor(this.#ledger.factor);
  }

  /** Starts with empty books at this time. Spans that are open are charged from there. */
  restart(time: TimeValue): void {
    this.#ledger = new Ledger(this.#ledger.factor);
    this.#spans.reset();
    this.#recordedTo = time;
    this.#cpuRecordedTo = cpuTimeOf(this.#settings);
  }

  #recordCpu(awake: TimeValue): void {
    const cpu = cpuTimeOf(this.#settings);
    const run = cpu.sub(this.#cpuRecordedTo);
    // Two threads can use 20 ms of CPU time in 10 ms, which would leave a debt even at a factor of
    // 0. That factor means off, so the elapsed time is then taken to be at least the CPU time.
    this.#ledger.recordRun(run, this.#ledger.factor.numerator === 0 ? max(run, awake) : awake);
    this.#cpuRecordedTo = cpu;
  }
}
