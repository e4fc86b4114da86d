// The ways in which programs call a throttle from inside its own jobs. Each does its work through
// `query`, so that the time of that work can be added up outside the throttle.
import type { NiceSleep } from "timevalue";

export interface Program {
  readonly throttle: NiceSleep;
  /** Works for so many milliseconds. */
  query(ms: number): Promise<unknown>;
  /** Waits without working. */
  wait(ms: number): Promise<unknown>;
}

async function repeat(count: number, step: () => Promise<unknown>): Promise<void> {
  for (let left = count; left > 0; left--) await step();
}

const together = (count: number, step: () => Promise<unknown>): Promise<unknown> =>
  Promise.all(Array.from({ length: count }, step));

/** Jobs whose listener saves the progress after each 50 ms, and is not awaited. */
const listening = (jobs: number, jobMs: number) => (program: Program) => {
  const { throttle, query } = program;
  const step = (): Promise<void> => query(50).then(() => void throttle.run(() => {}));
  return repeat(jobs, () => throttle.run(() => repeat(jobMs / 50, step)));
};

/** Each shape works for 4 s in all, or for 20 s if its jobs last 10 s. */
export const SHAPES: Record<string, (program: Program) => Promise<unknown>> = {
  "a listener calls `run`, in jobs of 0.5 s": listening(8, 500),
  "a listener calls `run`, in jobs of 10 s": listening(2, 10_000),
  "one inner call that is not awaited": ({ throttle: { run }, query }) =>
    repeat(40, () => run(() => query(50).then(() => (void run(() => {}), query(50))))),
  "one inner call that is awaited later": ({ throttle: { run }, query }) =>
    repeat(40, () => run(() => query(20).then(() => Promise.all([run(() => {}), query(80)])))),
  "a long job around a loop": ({ throttle, query }) =>
    throttle.run(() => repeat(200, () => query(20).then(() => throttle.maybeSleep()))),
  "a long job around 8 workers": ({ throttle: { run }, query }) =>
    run(() => together(8, () => repeat(25, () => run(() => query(20))))),
  "a long job around 2,000 jobs at once": ({ throttle: { run }, query }) =>
    run(() => together(2000, () => run(() => query(2)))),
  "a long job with a heartbeat that calls `run`": ({ throttle: { run }, query, wait }) =>
    run(async () => {
      let isDone = false;
      const beat = async (): Promise<void> => {
        while (!isDone) await wait(70).then(() => run(() => {}));
      };
      void beat();
      await repeat(200, () => run(() => query(20)));
      isDone = true;
    }),
  "each job awaits the next, as in paging": ({ throttle: { run }, query }) => {
    const page = (left: number): Promise<unknown> =>
      run(() => query(20).then(() => left > 1 && page(left - 1)));
    return page(200);
  },
  "an empty `run` between calls of `maybeSleep`": async ({ throttle, query }) => {
    await throttle.maybeSleep();
    const step = (): Promise<unknown> => query(20).then(() => throttle.run(() => {}));
    await repeat(200, () => step().then(() => throttle.maybeSleep()));
  },
  "an empty `run` inside `pace`": async ({ throttle, query }) => {
    for await (const ms of throttle.pace(Array<number>(200).fill(20))) {
      await query(ms).then(() => throttle.run(() => {}));
    }
  },
};

/** Resolves once a shape's work has been slept for, which the start of one more job shows. */
export async function runShape(name: string, program: Program): Promise<void> {
  await SHAPES[name]!(program);
  // A job with a heartbeat is charged for its sleeps when it ends. Its own pace is what counts here.
  if (!name.includes("heartbeat")) await program.throttle.run(() => {});
}
