// The books record every moment of a throttle's life exactly once: as work, as rest or as sleep.
// Work adds to the debt in the ledger, and the other two pay it off. Time in which any job is under
// way is work, unless the throttle sleeps.
//
// Some time proves only later to have been work. It is recorded as rest or as sleep, and a bill is
// kept that would correct this.
import { TimeValue } from "../../value/index.js";
import { lowestTerms, readScalar, type Fraction } from "../../value/internal.js";
import { Ledger, type Bill, type PlannedSleep } from "./ledger.js";
import type { NiceSleepSettings } from "./settings.js";
import { max, minus } from "../shortcuts.js";

const ZERO = TimeValue.ZERO;

/** What time with no job under way was. `"unknown"` is rest, unless the next that is known is work. */
export type Activity = "work" | "rest" | "unknown";

const factorOf = ({ sleepFactor }: NiceSleepSettings): Fraction =>
  lowestTerms(readScalar(sleepFactor));

const cpuTimeOf = ({ basis, clock }: NiceSleepSettings): TimeValue =>
  basis === "cpu" ? TimeValue.from(clock.cpuTime()) : ZERO;

/** Feeds a ledger from the clocks. Record before a job starts or ends. */
export class Books {
  settings: NiceSleepSettings;
  ledger: Ledger;
  /** The moment up to which time is recorded. Comments call it the end of the books. */
  recordedTo: TimeValue;
  readonly #hasJobs: () => boolean;
  #cpuRecordedTo: TimeValue;
  #billForUnknown: Bill | undefined;
  #billForSleep: Bill | undefined;

  constructor(settings: NiceSleepSettings, now: TimeValue, hasJobs: () => boolean) {
    this.settings = settings;
    this.ledger = new Ledger(factorOf(settings));
    this.recordedTo = now;
    this.#hasJobs = hasJobs;
    this.#cpuRecordedTo = cpuTimeOf(settings);
  }

  /** Whether there is a share of wall time, which holds only if jobs take turns. */
  get sharesWallTime(): boolean {
    return this.settings.basis === "wall" && this.ledger.factor.numerator !== 0;
  }

  /** Records the time up to `now` as spent awake. */
  recordAwake(now: TimeValue, activity: Activity): void {
    const { ledger } = this;
    const elapsed = minus(now, this.recordedTo);
    if (activity === "work" && this.#billForUnknown) ledger.recordBill(this.#billForUnknown);
    if (activity !== "unknown") this.#billForUnknown = undefined;
    if (this.settings.basis === "cpu") this.#recordCpu(elapsed);
    else if (activity === "work" || this.#hasJobs()) ledger.recordRun(elapsed, elapsed);
    else if (activity === "rest") ledger.recordRest(elapsed, this.#earnsCredit);
    else {
      const before = ledger.owed;
      ledger.recordRest(elapsed, this.#earnsCredit);
      const paid = before.sub(ledger.owed);
      this.#billForUnknown = ledger.billFor(elapsed, paid, elapsed.sub(paid), this.#billForUnknown);
    }
    this.recordedTo = now;
  }

  /** Records the time up to `now` as a part of a sleep, of which `left` remained before this part. */
  recordSleep(now: TimeValue, left: PlannedSleep): void {
    if (this.settings.basis === "cpu") this.#recordCpu(ZERO);
    this.ledger.recordSleep(left, now.sub(this.recordedTo), this.#earnsCredit);
    this.recordedTo = now;
  }

  /**
   * Notes that a job was at work during so much of a sleep. If that were charged at once, a long job
   * with a heartbeat would make each of its sleeps longer than the last, without end.
   */
  noteWorkInSleep(time: TimeValue): void {
    if (!this.sharesWallTime) return;
    // The time stays in `sleepTime`, so what it has paid is written off.
    this.#billForSleep = this.ledger.billFor(time, time, ZERO.sub(time), this.#billForSleep);
  }

  /** Charges for that work, once no job is under way. Returns whether there was any. */
  chargeWorkInSleep(): boolean {
    const bill = this.#billForSleep;
    this.#billForSleep = undefined;
    if (bill) this.ledger.recordBill(bill);
    return bill !== undefined;
  }

  /** Goes on under new settings, from where the books end. If their clock fails, nothing changes. */
  change(settings: NiceSleepSettings): void {
    const { clock, basis } = this.settings;
    if (settings.clock !== clock || settings.basis !== basis) {
      this.#cpuRecordedTo = cpuTimeOf(settings);
    }
    this.settings = settings;
    this.ledger.setFactor(factorOf(settings));
  }

  /** Starts with empty books at this time. Jobs under way are charged from there. */
  restart(time: TimeValue): void {
    this.ledger = new Ledger(this.ledger.factor);
    this.recordedTo = time;
    this.#cpuRecordedTo = cpuTimeOf(this.settings);
    this.#billForUnknown = this.#billForSleep = undefined;
  }

  /** In a fleet, the time between this process's jobs may be the work and the sleep of others. */
  get #earnsCredit(): boolean {
    return !this.settings.store || this.#hasJobs();
  }

  /** Charges the CPU time since the last entry. The time that was spent `awake` pays off debt. */
  #recordCpu(awake: TimeValue): void {
    const cpu = cpuTimeOf(this.settings);
    const run = cpu.sub(this.#cpuRecordedTo);
    // Two threads can work for 20 ms in 10 ms, which would leave a debt even at a factor of 0. That
    // factor means off, so the time awake is then taken to be at least the work.
    this.ledger.recordRun(run, this.ledger.factor.numerator === 0 ? max(run, awake) : awake);
    this.#cpuRecordedTo = cpu;
  }
}
