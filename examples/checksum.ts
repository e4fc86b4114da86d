// Hashes every file in a folder while leaving the rest of the time to other programs.
//   npm start -- [folder] [--share 25%]
import { createHash } from "node:crypto";
import { closeSync, openSync, readdirSync, readSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { gettimeofday, NiceSleep, tv_interval } from "timevalue";

const DEFAULT_FOLDER = fileURLToPath(new URL("../node_modules", import.meta.url));

function* filesIn(folder: string): Generator<string> {
  const entries = readdirSync(folder, { withFileTypes: true });
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    if (entry.isDirectory()) yield* filesIn(join(folder, entry.name));
    else if (entry.isFile()) yield join(folder, entry.name);
  }
}

const buffer = Buffer.alloc(256 * 1024);

function* chunksOf(path: string): Generator<Buffer> {
  const file = openSync(path, "r");
  try {
    for (let size; (size = readSync(file, buffer)) > 0;) yield buffer.subarray(0, size);
  } finally {
    closeSync(file);
  }
}

async function checksum(folder: string, share: string): Promise<void> {
  const hash = createHash("sha256");
  let [files, bytes] = [0, 0];
  const showProgress = (): boolean => process.stderr.write(`\r${files} files, ${bytes} bytes`);
  const progress = process.stderr.isTTY ? setInterval(showProgress, 100).unref() : undefined;
  const start = gettimeofday();
  const throttle = new NiceSleep({ share });
  for (const path of filesIn(folder)) {
    for (const chunk of chunksOf(path)) {
      hash.update(chunk);
      bytes += chunk.length;
      await throttle.maybeSleep();
    }
    files++;
    await throttle.maybeSleep();
  }
  const elapsed = tv_interval(start);
  const { sleepTime } = throttle.stats();
  const runTime = elapsed.sub(sleepTime);
  clearInterval(progress);
  clearProgress();
  console.log(`sha256          ${hash.digest("hex")}
files           ${files}
bytes           ${bytes}
run time        ${runTime} s
sleep time      ${sleepTime} s
share asked     ${share}
share achieved  ${runTime.mul(100).ratio(elapsed).toFixed(2)}%`);
}

function clearProgress(): void {
  if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
}

try {
  const options = { share: { type: "string", default: "25%" } } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (positionals.length > 1) throw new Error("give one folder at most");
  // npm runs scripts from the package's folder, and says where it was called from.
  const folder = resolve(process.env.INIT_CWD ?? "", positionals[0] ?? DEFAULT_FOLDER);
  await checksum(folder, values.share);
} catch (error) {
  clearProgress();
  console.error(`checksum: ${(error as Error).message.replaceAll("\n", " ")}`);
  process.exitCode = 1;
}
