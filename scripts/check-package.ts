// Installs the package outside the checkout, as a user would, and uses every entry point.
// With no argument it packs and checks a tarball; with one, it installs that, such as a git URL.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "timevalue-package-"));

function run(cwd: string, program: string, ...args: string[]): string {
  const { status, stdout, stderr } = spawnSync(program, args, { cwd, encoding: "utf8" });
  assert(status === 0, `${[program, ...args].join(" ")} failed:\n${stdout}${stderr}`);
  return stdout.trim();
}

const tool = (name: string): string => join(ROOT, "node_modules/.bin", name);

function pack(): string {
  const listing = run(ROOT, "npm", "pack", "--json", "--silent", "--pack-destination", scratch);
  const [{ filename, files }] = JSON.parse(listing) as [
    { filename: string; files: { path: string }[] },
  ];
  const needed = /^(dist\/.+\.(js|d\.ts)|package\.json|README\.md|LICENSE)$/;
  assert.deepEqual(
    files.filter(({ path }) => !needed.test(path)),
    [],
  );
  const tarball = join(scratch, filename);
  run(ROOT, tool("publint"), "--strict", tarball);
  // There is one build, an ES module, which every supported Node can also require.
  run(ROOT, tool("attw"), tarball, "--profile", "esm-only");
  return tarball;
}

const ENTRIES = {
  all: "timevalue",
  value: "timevalue/value",
  hires: "timevalue/hires",
  nicesleep: "timevalue/nicesleep",
  perl: "timevalue/perl",
  testing: "timevalue/testing",
};

const USE = `
const clock = new testing.ManualClock();
const throttle = new nicesleep.NiceSleep({ clock, share: "25%" });
clock.work(value.TimeValue.parse("1.5s"));
hires.alarm(100);
hires.sleep("1ms").then((slept) => {
  const checks = [slept instanceof all.TimeValue, perl.alarm(0) > 0];
  console.log(String(throttle.maybeSleepSync()), ...checks, hires.timerBackend());
});`;

function source(load: (name: string, entry: string) => string): string {
  return (
    Object.entries(ENTRIES)
      .map(([name, entry]) => load(name, entry))
      .join("\n") + USE
  );
}

function installAndUse(spec: string, flags: string[]): string {
  const app = mkdtempSync(join(scratch, "app-"));
  const imports = source((name, entry) => `import * as ${name} from "${entry}";`);
  const requires = source((name, entry) => `const ${name} = require("${entry}");`);
  const files = {
    "package.json": "{}",
    "a.mjs": imports,
    "a.cjs": requires,
    "a.mts": imports,
    "a.cts": imports,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(app, name), text);
  run(
    app,
    "npm",
    "install",
    "--prefer-offline",
    "--no-audit",
    "--no-fund",
    "--loglevel=error",
    ...flags,
    spec,
  );
  const backend = flags.includes("--omit=optional") ? "emulated" : "native";
  for (const file of ["a.mjs", "a.cjs"]) {
    assert.equal(run(app, process.execPath, file), `4.500000 true true ${backend}`);
  }
  if (process.platform === "linux") {
    assert.equal(run(app, "node_modules/.bin/nicesleep", "-l", "50", "--", "echo", "ran"), "ran");
  }
  console.log(`works after npm install ${flags.join(" ")}`);
  return app;
}

/** The declarations must stand alone: the app has neither Node's types nor fast-check. */
function checkTypes(app: string): void {
  assert(!existsSync(join(app, "node_modules/fast-check")));
  const tsc = (...args: string[]): string => run(app, tool("tsc"), "--noEmit", "--strict", ...args);
  tsc("--module", "nodenext", "a.mts", "a.cts");
  tsc("--module", "esnext", "--moduleResolution", "bundler", "a.mts");
  console.log("its types resolve under nodenext and bundler");
}

try {
  const given = process.argv[2];
  const spec = given ?? pack();
  checkTypes(installAndUse(spec, []));
  installAndUse(spec, ["--omit=optional"]);
  // From git, the build is itself an install script.
  if (!given) installAndUse(spec, ["--ignore-scripts"]);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
