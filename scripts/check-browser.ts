// Bundles timevalue/value for the browser, and runs it in headless Chromium, found on PATH.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { buildSync } from "esbuild";

const PAGE_SCRIPT = `
import { TimeValue } from "timevalue/value";
const before = Date.now();
const readings = Array.from({ length: 20000 }, () => TimeValue.now());
const after = Date.now();
document.body.textContent = JSON.stringify([
  TimeValue.parse("1h30m").add(0.1).add(0.2).format("iso"),
  TimeValue.MAX.mul("1001/30000"),
  TimeValue.from(structuredClone(TimeValue.from(-1.5))),
  TimeValue.fromDate("2026-12-21 01:00:00.000001+01").toISOString(),
  readings.every((now, index) => now.ge(readings[index - 1] ?? now)),
  readings[0].toDate().getTime() >= before && readings.at(-1).toDate().getTime() <= after,
]);`;

const EXPECTED = [
  "PT1H30M0.3S",
  "300540215133191.066367",
  "-1.500000",
  "2026-12-21T00:00:00.000001Z",
  true,
  true,
];

const scratch = mkdtempSync(join(tmpdir(), "timevalue-browser-"));
try {
  const resolveDir = fileURLToPath(new URL("..", import.meta.url));
  const { outputFiles } = buildSync({
    stdin: { contents: PAGE_SCRIPT, resolveDir },
    bundle: true,
    minify: true,
    platform: "browser",
    write: false,
  });
  const bundle = outputFiles[0]?.text ?? "";
  const page = join(scratch, "index.html");
  writeFileSync(join(scratch, "bundle.js"), bundle);
  writeFileSync(
    page,
    '<!doctype html><meta charset="utf-8"><body><script src="bundle.js"></script>',
  );
  const flags = [
    ...["--headless", "--disable-gpu", "--no-first-run", `--user-data-dir=${scratch}/profile`],
    ...[
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--disable-quic",
    ],
    // Chromium refuses to start its sandbox as root.
    ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
  ];
  const dom = execFileSync("chromium", [...flags, "--dump-dom", pathToFileURL(page).href], {
    encoding: "utf8",
    stdio: "pipe",
    timeout: 120_000,
  });
  assert.equal(/<body>(.*)<\/body>/s.exec(dom)?.[1]?.trim(), JSON.stringify(EXPECTED));
  console.log(`timevalue/value runs in Chromium, from a bundle of ${bundle.length} bytes`);
} finally {
  rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
}
