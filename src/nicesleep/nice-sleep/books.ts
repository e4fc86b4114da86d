// The books record every moment of a throttle's life exactly once: as work, as rest or as sleep.
// Work adds to the debt in the ledger, and the other two pay it off. Rest is time in which the
// throttle is awake and knows of no work. While two jobs are under way, each second is two of work.
import { TimeValue } from "../../value/index.js";
import { lowestTerms, readScalar, type Fraction } from "../../value/internal.js";
import { max, minus } from "./shortcuts.js";
import { Ledger, type PlannedSleep } from "./ledger.js";
import type { NiceSleepSettings } from "./settings.js";
import type { Turns } from "./turns.js";

const ZERO = TimeValue.ZERO;

/** What time with no job under way was: `maybeSleep` takes it for work, and `run` for rest. */
export type Activity = "work" | "rest";

const factorOf = ({ sleepFactor }: NiceSleepSettings): Fraction =>
  lowestTerms(readScalar(sleepFactor));

const cpuTimeOf = ({ basis, clock }: NiceSleepSettings): TimeValue =>
  basis === "cpu" ? TimeValue.from(clock.cpuTime()) : ZERO;

/** Feeds a ledger from the clocks and the jobs under way. Record before their number changes. */
export class Books {
  readonly #turns: Turns;
  #settings: NiceSleepSettings;
  #ledger: Ledger;
  #recordedTo: TimeValue;
  #cpuRecordedTo: TimeValue;

  constructor(settings: NiceSleepSettings, now: TimeValue, turns: Turns) {
    this.#turns = turns;
    this.#settings = settings;
    this.#ledger = new Ledger(factorOf(settings));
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
    const elapsed = minus(now, this.#recordedTo);
    const workers = Math.max(this.#turns.underWay, activity === "work" ? 1 : 0);
    this.#recordWork(elapsed, workers, elapsed);
    this.#recordedTo = now;
  }

  /**
   * Records the time up to `now` as a part of a sleep. `left` is what remained of that sleep before
   * this part. With `jobsGoOn`, the jobs under way are charged for that time.
   */
  recordSleep(now: TimeValue, left: PlannedSleep, jobsGoOn: boolean): void {
    const elapsed = now.sub(this.#recordedTo);
    this.#recordWork(elapsed, jobsGoOn ? this.#turns.underWay : 0, ZERO);
    this.#ledger.recordSleep(left, elapsed);
    this.#recordedTo = now;
  }

  /** Goes on under new settings, from where the books end. If their clock fails, nothing changes. */
  change(settings: NiceSleepSettings): void {
    const { clock, basis } = this.#settings;
    if (settings.clock !== clock || settings.basis !== basis) {
      this.#cpuRecordedTo = cpuTimeOf(settings);
    }
    this.#settings = settings;
    this.#ledger.setFactor(factorOf(settings));
  }

  /** Starts with empty books at this time. Jobs under way are charged from there. */
  restart(time: TimeValue): void {
    this.#ledger = new Ledger(this.#ledger.factor);
    this.#recordedTo = time;
    this.#cpuRecordedTo = cpuTimeOf(this.#settings);
  }

  /** Charges for the work within `elapsed`. The part of that which was `awake` pays off debt. */
  #recordWork(elapsed: TimeValue, workers: number, awake: TimeValue): void {
    if (this.#settings.basis === "cpu") {
      const cpu = cpuTimeOf(this.#settings);
      this.#recordRun(cpu.sub(this.#cpuRecordedTo), awake);
      this.#cpuRecordedTo = cpu;
    } else if (workers === 0 || elapsed.isZero()) this.#ledger.recordRest(awake);
    else this.#recordRun(workers === 1 ? elapsed : elapsed.mul(workers), awake);
  }

  #recordRun(run: TimeValue, awake: TimeValue): void {
    // Two threads or jobs can work for 20 ms in 10 ms, which would leave a debt even at a factor of
    // 0. That factor means off, so the time awake is then taken to be at least the work.
    this.#ledger.recordRun(run, this.#ledger.factor.numerator === 0 ? max(run, awake) : awake);
  }
}
