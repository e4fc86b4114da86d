// Reading and pausing a tree, on a simulated process table.
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { TimeValue } from "../../src/index.js";
import { Pauser } from "../../src/command/pause/pauser.js";
import { linuxProcesses, send } from "../../src/command/proc/proc.js";
import { ProcessTree } from "../../src/command/proc/tree.js";

/** Above every real pid, so that none is taken for the test's own. */
const FIRST_PID = 5_000_000;

afterEach(() => void vi.restoreAllMocks());

/** Takes the place of /proc and of `process.kill`, until the test ends. */
class Machine {
  processes = new Map();
  newest = FIRST_PID;
  started = 0;
  reads = 0;
  signals = [];

  constructor() {
    for (const name of Object.keys(linuxProcesses)) {
      vi.spyOn(linuxProcesses, name).mockImplementation((pid) => this[name](pid));
    }
    vi.spyOn(process, "kill").mockImplementation((pid, signal) => this.kill(pid, signal));
  }

  stat = (pid) => (
    this.reads++,
    this.processes.has(pid) ? { ...this.processes.get(pid) } : undefined
  );
  pids = () =>
    [...this.processes.values()]
      .filter((p) => !p.isThread)
      .map((p) => p.pid)
      .sort();
  newestPid = () => this.newest;
  isTerminalRelay = (pid) => this.processes.get(pid).name === "script";
  hasPendingStop = (pid) => this.processes.get(pid)?.hasPendingStop ?? false;
  kill = (pid, signal) => {
    this.signals.push(`${signal} ${pid - FIRST_PID}`);
    const state = { SIGSTOP: "stopped", SIGCONT: "running" }[signal];
    const target = this.processes.get(pid);
    target.hasPendingStop = signal === "SIGSTOP" && (target.state === "stopped" || target.isSlow);
    if (state && !target.isSlow) target.state = state;
  };

  fork(parent, fields) {
    const child = { pid: ++this.newest, startTime: ++this.started, parent: parent?.pid ?? 1 };
    Object.assign(child, { state: "running", ownTicks: 0, childTicks: 0, ...fields });
    this.processes.set(child.pid, child);
    return child;
  }

  exit(process) {
    this.processes.delete(process.pid);
    const parent = this.processes.get(process.parent);
    if (parent) parent.childTicks += process.ownTicks + process.childTicks;
    for (const other of this.processes.values()) if (other.parent === process.pid) other.parent = 1;
  }
}

function setUp() {
  const machine = new Machine();
  const root = machine.fork();
  const tree = new ProcessTree(machine.stat(root.pid));
  const ticks = () => Number(tree.sample().toMicros() / 10_000n);
  const members = () => tree.members.map(({ pid }) => pid - FIRST_PID);
  return { machine, root, tree, ticks, members };
}

test("every tick is counted once, however processes come and go between samples", () => {
  const steps = fc.tuple(fc.constantFrom("fork", "work", "work", "exit", "sample"), fc.nat());
  fc.assert(
    fc.property(fc.array(steps, { maxLength: 100, size: "max" }), (script) => {
      const { machine, root, ticks } = setUp();
      const [alive, outsider] = [[root], machine.fork()];
      let uncounted = 0;
      for (const [action, choice] of [...script, ["sample", 0]]) {
        const chosen = alive[choice % alive.length];
        if (action === "fork") alive.push(machine.fork(chosen));
        if (action === "work") {
          for (const busy of [chosen, outsider]) busy.ownTicks++;
          uncounted++;
        }
        if (action === "exit" && chosen !== root && !alive.some((p) => p.parent === chosen.pid)) {
          machine.exit(alive.splice(alive.indexOf(chosen), 1)[0]);
        }
        if (action === "sample") expect(ticks()).toBe([uncounted, (uncounted = 0)][0]);
      }
    }),
  );
});

test("a child that is collected just after its parent was read is not counted twice", () => {
  const { machine, root, ticks } = setUp();
  const child = machine.fork(root, { ownTicks: 50 });
  expect(ticks()).toBe(50);
  const { stat } = machine;
  machine.stat = (pid) => (pid === child.pid && machine.exit(child), stat(pid));
  child.ownTicks += 2;
  expect([ticks(), ticks(), ticks()]).toEqual([0, 2, 0]);
});

test("time that never reaches the parent does not hide its later children", () => {
  const { machine, root, ticks } = setUp();
  const child = machine.fork(root, { ownTicks: 50 });
  ticks();
  machine.processes.delete(child.pid);
  expect([ticks(), ticks()]).toEqual([0, 0]);
  machine.exit(machine.fork(root, { ownTicks: 3 }));
  expect(ticks()).toBe(3);
});

test("an orphan stays a member; a thread, a reused pid and this program are none", () => {
  const { machine, root, tree, ticks, members } = setUp();
  const parent = machine.fork(root);
  const orphan = machine.fork(parent);
  machine.fork(root, { pid: process.pid });
  ticks();
  machine.fork(orphan, { isThread: true });
  machine.exit(parent);
  machine.fork(undefined, { pid: parent.pid, ownTicks: 99 });
  orphan.ownTicks = 4;
  expect([ticks(), members(), tree.rootEnded]).toEqual([4, [1, 3], false]);
  root.state = "ended";
  expect([ticks(), members(), tree.rootEnded]).toEqual([0, [3], true]);
  machine.exit(orphan);
  expect([ticks(), members()]).toEqual([0, []]);
});

test("children are found when pids wrap round, leap ahead or show up late", () => {
  const { machine, root, ticks, members } = setUp();
  ticks();
  machine.newest += 1000;
  const leapt = machine.fork(root);
  machine.newest = FIRST_PID - 10;
  machine.fork(leapt);
  ticks();
  expect(members()).toEqual([1, 1002, -9]);
  machine.fork(root, { pid: FIRST_PID - 50 });
  for (let sample = 0; sample < 40; sample++) ticks();
  expect(members()).toContain(-50);
});

test("where the kernel does not say the last pid, children are found at once all the same", () => {
  const { machine, root, ticks, members } = setUp();
  machine.newestPid = () => 0;
  ticks();
  machine.fork(machine.fork(root));
  ticks();
  expect(members()).toEqual([1, 2, 3]);
});

test("an orphan that was never seen with its parent is a member if it is claimed", () => {
  const machine = new Machine();
  const tree = new ProcessTree(machine.fork(), ({ name }) => name === "ours");
  // Start times are in ticks, so it may have started in the same one as the root.
  const fields = { name: "ours", ownTicks: 3, startTime: machine.started };
  const [orphan] = [machine.fork(undefined, fields), machine.fork()];
  const ended = machine.fork(orphan, { state: "ended", ownTicks: 1 });
  expect([String(tree.sample()), tree.members.length, tree.uncollected]).toEqual([
    "0.040000",
    2,
    [ended],
  ]);
});

test("where children vanish unreported, a busy one stands for the whole slice", () => {
  const { machine, root, tree } = setUp();
  root.ignoresChildren = true;
  const [busy] = [machine.fork(root, { isBusy: true }), machine.fork(root, { ownTicks: 1 })];
  expect([String(tree.sample(TimeValue.from("50ms"))), tree.forgetful]).toEqual([
    "0.060000",
    undefined,
  ]);
  machine.processes.delete(busy.pid);
  expect([String(tree.sample()), tree.forgetful]).toEqual(["0.000000", root.pid]);
});

test("a search follows a chain of forks that stays ahead of it, and then finds nothing", () => {
  const machine = new Machine();
  const root = machine.fork();
  const tree = new ProcessTree(root, ({ name }) => name === "ours");
  let [runner, escapes] = [machine.fork(undefined, { name: "ours" }), 50];
  const { stat } = machine;
  machine.stat = (pid) => {
    if (pid === runner.pid && escapes-- > 0) {
      machine.exit(runner);
      runner = machine.fork(undefined, { name: "ours" });
    }
    return stat(pid);
  };
  machine.exit(root);
  tree.sample();
  expect([tree.members, tree.searchAgain(), tree.members]).toEqual([[], true, [runner]]);
  machine.exit(runner);
  tree.sample();
  expect([tree.members, tree.searchAgain()]).toEqual([[], false]);
});

test("a search ends on a machine that never stops starting processes", () => {
  const { machine, tree } = setUp();
  machine.newestPid = () => machine.fork().pid;
  expect(tree.searchAgain()).toBe(false);
});

test("1,000 unrelated processes are read once", () => {
  const { machine, ticks } = setUp();
  for (let count = 0; count < 1000; count++) machine.fork();
  ticks();
  machine.reads = 0;
  for (let sample = 0; sample < 100; sample++) ticks();
  expect(machine.reads).toBe(100);
});

function pausing() {
  const { machine, root, tree } = setUp();
  const family = [root, machine.fork(root), machine.fork(root)];
  const guard = (ids) => machine.signals.push(`guard ${ids.map(({ pid }) => pid - FIRST_PID)}`);
  const safeguards = { guard, warn: (leak, pid) => machine.kill(pid, leak) };
  const pauser = new Pauser(safeguards);
  const cycle = (between = () => {}) => {
    tree.sample();
    between();
    pauser.pause(tree.members);
    pauser.resume();
    pauser.resume();
    return machine.signals.join(", ");
  };
  return { machine, family, safeguards, cycle, pauser, tree };
}

test("the watchdog hears first; parents stop first and resume last; others' stops are kept", () => {
  const { family, cycle } = pausing();
  family[1].state = "stopped";
  expect(cycle()).toBe("guard 1,3, SIGSTOP 1, SIGSTOP 3, SIGCONT 3, SIGCONT 1");
});

test("a stop by somebody else outlasts the pause in which it came", () => {
  const { machine, family, pauser, tree } = pausing();
  tree.sample();
  pauser.pause(tree.members);
  pauser.confirmStops();
  machine.kill(family[1].pid, "SIGSTOP");
  pauser.resume();
  expect(family.map(({ state }) => state)).toEqual(["running", "stopped", "running"]);
});

test("two limiters leave nothing stopped, however their steps interleave", () => {
  const steps = fc.tuple(fc.nat(1), fc.constantFrom("sample", "pause", "confirmStops", "resume"));
  fc.assert(
    fc.property(fc.array(steps, { maxLength: 40, size: "max" }), (script) => {
      const { machine, root } = setUp();
      const limiters = [0, 1].map(() => ({
        tree: new ProcessTree(machine.stat(root.pid)),
        pauser: new Pauser({ guard: () => true }),
      }));
      for (const [which, action] of [...script, [0, "resume"], [1, "resume"]]) {
        const { tree, pauser } = limiters[which];
        if (action === "sample") tree.sample();
        else pauser[action](tree.members);
      }
      expect(root.state).toBe("running");
    }),
  );
});

test.each([
  [{ isSlow: true }, "SIGSTOP 1, SIGCONT 1"],
  [
    { isSlow: true, isDetained: true },
    "SIGSTOP 1, SIGSTOP 2, SIGSTOP 3, SIGCONT 3, SIGCONT 2, SIGCONT 1",
  ],
  [{ name: "script" }, undefined],
])("children are stopped only once their parent, %j, cannot see it", (fields, signals) => {
  const { family, cycle } = pausing();
  Object.assign(family[0], fields);
  expect(cycle()).toBe(["guard 1,2,3", signals].filter(Boolean).join(", "));
});

test("under script, a shell's jobs are left running, and plain children are not", () => {
  const { machine, family, cycle } = pausing();
  family[0].name = "script";
  machine.fork(family[1], { group: 7 });
  machine.fork(family[1]);
  expect(cycle()).toBe("guard 1,2,4,5,3, SIGSTOP 5, SIGCONT 5");
});

test("script is still left running once its child has ended", () => {
  const { machine, family, cycle } = pausing();
  family[0].name = "script";
  cycle();
  family.slice(1).forEach((child) => machine.exit(child));
  expect(cycle()).toBe("guard 1,2,3, guard 1");
});

test("script is let go if it was stopped before its child was seen", () => {
  const { machine, family, pauser, tree } = pausing();
  family.slice(1).forEach((child) => machine.exit(child));
  family[0].name = "script";
  tree.sample();
  pauser.pause(tree.members);
  machine.fork(family[0]);
  tree.sample();
  pauser.pause(tree.members);
  expect(machine.signals.filter((entry) => entry.startsWith("SIG"))).toEqual([
    "SIGSTOP 1",
    "SIGCONT 1",
  ]);
});

test.each([
  ["make", "guard 1, SIGSTOP 1, SIGCONT 1, stoppedParent 4, guard 1, SIGSTOP 1, SIGCONT 1"],
  [
    "su",
    "guard 4,1, SIGSTOP 4, SIGSTOP 1, SIGCONT 1, SIGCONT 4, guard 4,1, SIGSTOP 4, SIGSTOP 1, SIGCONT 1, SIGCONT 4",
  ],
])("a parent outside the tree, %s, is signalled only if it is a mirror", (name, signals) => {
  const { machine, family, pauser, cycle } = pausing();
  const outsider = machine.fork(undefined, { name });
  family.slice(1).forEach((child) => machine.exit(child));
  family[0].parent = outsider.pid;
  pauser.pause([machine.stat(family[0].pid)]);
  outsider.state = "stopped";
  pauser.resume();
  expect(cycle()).toBe(signals);
});

test("a process leaks once it has been found resumed three times in a row", () => {
  const { family, pauser, tree } = pausing();
  const leaks = [true, true, false, true, true, true].map((isResumed) => {
    tree.sample();
    pauser.pause(tree.members);
    if (isResumed) Object.assign(family[1], { state: "running", ownTicks: family[1].ownTicks + 1 });
    tree.sample();
    return pauser.checkLeaks(tree.members);
  });
  expect(leaks).toEqual([false, false, false, false, false, true]);
});

test("nothing is stopped while the watchdog cannot be told", () => {
  const { safeguards, cycle } = pausing();
  safeguards.guard = () => false;
  expect(cycle()).toBe("");
});

test("a process that ends between reading and signalling is passed over, as is its pid's heir", () => {
  const { machine, family, cycle } = pausing();
  const signals = cycle(() => {
    family.slice(1).forEach((child) => machine.exit(child));
    machine.fork(undefined, { pid: family[2].pid });
  });
  expect(signals).toBe("guard 1,2,3, SIGSTOP 1, SIGCONT 1");
});

test("a signal that fails spares the rest", () => {
  const { machine, family, cycle } = pausing();
  const [{ kill }, codes] = [machine, { [family[0].pid]: "ESRCH", [family[1].pid]: "EPERM" }];
  machine.kill = (pid, signal) => {
    if (signal === "SIGSTOP" && codes[pid]) throw { code: codes[pid] };
    kill(pid, signal);
  };
  expect(cycle()).toBe("guard 1,2,3, forbidden 2, SIGSTOP 3, SIGCONT 3");
});

test("pid 0, a negative pid, pid 1 and this program are never signalled", () => {
  const machine = new Machine();
  for (const pid of [0, -1, -7, 1, NaN, process.pid]) {
    expect(send(machine.fork(undefined, { pid }), "SIGSTOP")).toBe("forbidden");
  }
  expect(machine.signals).toEqual([]);
});
