// Records every moment of a throttle's life exactly once: as work, as rest or as sleep.
import { int, lowestTerms, microsOf, readScalar } from "../../value/internal.js";
import type { Fraction, Int } from "../../value/internal.js";
import { Ledger, type PlannedSleep } from "./ledger.js";
import type { NiceSleepSettings } from "./settings.js";
import { Spans } from "./spans.js";

/** What the time before a call was: `maybeSleep` takes it for work, and `run` for rest. */
export type Activity = "work" | "rest";

const factorOf = ({ sleepFactor }: NiceSleepSettings): Fraction =>
  lowestTerms(readScalar(sleepFactor));

const cpuTimeOf = ({ basis, clock }: NiceSleepSettings): Int =>
  basis === "cpu" ? microsOf(clock.cpuTime()) : 0;

/** Feeds a ledger from the clocks and from the jobs under way. Times are microseconds. */
export class Books {
  readonly #spans: Spans;
  #settings: NiceSleepSettings;
  #ledger: Ledger;
  #recordedTo: Int;
  #cpuRecordedTo: Int;

  constructor(settings: NiceSleepSettings, now: Int) {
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

  /** Where the books end. */
  get recordedTo(): Int {
    return this.#recordedTo;
  }

  /** Records the time up to `now` as spent awake. */
  recordAwake(now: Int, activity: Activity): void {
    const elapsed = int.sub(now, this.#recordedTo);
    const { writtenOff } = this.#ledger;
    if (this.#settings.basis === "cpu") this.#recordCpu(elapsed);
    else if (elapsed !== 0) {
      this.#ledger.run(activity === "work" ? elapsed : 0, elapsed);
      if (activity === "rest") this.#passSpans(elapsed, writtenOff);
    }
    this.#recordedTo = now;
  }

  /** Records the time up to `now` as a part of a sleep, of which `left` was still to come. */
  recordSleep(now: Int, left: PlannedSleep, jobsGoOn: boolean): void {
    const elapsed = int.sub(now, this.#recordedTo);
    const { writtenOff } = this.#ledger;
    if (this.#settings.basis === "cpu") this.#recordCpu(0);
    this.#ledger.sleep(left, elapsed);
    if (jobsGoOn && this.#settings.basis === "wall") this.#passSpans(elapsed, writtenOff);
    this.#recordedTo = now;
  }

  /** Begins a job's span where the books end, and returns its number. */
  startSpan(): number {
    return this.#spans.start();
  }

  /** Ends a span where the books end, and charges it. Returns whether there was any time to charge. */
  endSpan(span: number): boolean {
    const uncharged = this.#spans.end(span);
    if (uncharged.time === 0) return false;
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
  restart(time: Int): void {
    this.#ledger = new Ledger(this.#ledger.factor);
    this.#spans.reset();
    this.#recordedTo = time;
    this.#cpuRecordedTo = cpuTimeOf(this.#settings);
  }

  #recordCpu(awake: Int): void {
    const cpu = cpuTimeOf(this.#settings);
    const run = int.sub(cpu, this.#cpuRecordedTo);
    // A factor of 0 is off, even for threads that together use more CPU time than has passed.
    this.#ledger.run(run, this.#ledger.factor.numerator === 0 ? int.max(run, awake) : awake);
    this.#cpuRecordedTo = cpu;
  }

  #passSpans(elapsed: Int, writtenOffBefore: Int): void {
    this.#spans.pass(elapsed, int.sub(writtenOffBefore, this.#ledger.writtenOff));
  }
}
