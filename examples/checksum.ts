// Hashes every file in a folder, with several workers, and leaves the rest of the time to others.
//   npm start -- [folder] [--share 25%]
import { isUtf8 } from "node:buffer";
import { createHash } from "node:crypto";
import { lstatSync, readdirSync } from "node:fs";
import { open } from "node:fs/promises";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { monotonic, NiceSleep, Stopwatch, TimeValue } from "timevalue";

const WORKERS = 8;
const DEFAULT_FOLDER = fileURLToPath(new URL("..", import.meta.url));
const USAGE = `Usage: npm start -- [folder] [--share 25%]

Hashes every file in the folder, and works for only that share of the time.
The default folder is that of this package. A file that cannot be read is
skipped with a message, and the exit status is then 1.`;

const ERASE_LINE = "\r\x1b[K";
/** When the line of progress was drawn, if it is on the screen. */
let drawnAt: TimeValue | undefined;

/** On a terminal, draws one line again and again, at most ten times a second. */
function showProgress(line: () => string): void {
  if (!process.stderr.isTTY || drawnAt?.add("100ms").gt(monotonic())) return;
  // A line that wraps could not be erased.
  process.stderr.write(ERASE_LINE + line().slice(0, (process.stderr.columns || 80) - 1));
  drawnAt = monotonic();
}

function eraseProgress(): void {
  if (drawnAt) process.stderr.write(ERASE_LINE);
  drawnAt = undefined;
}

function complain(message: string): void {
  eraseProgress();
  console.error(`checksum: ${message.replaceAll("\n", " ")}`);
  process.exitCode = 1;
}

function skip(path: string, error: unknown): void {
  complain(`skipped ${path}: ${(error as Error).message}`);
}

function* filesIn(folder: string): Generator<string> {
  const names = readdirSync(folder, "buffer");
  for (const name of names.sort((a, b) => (String(a) < String(b) ? -1 : 1))) {
    const path = join(folder, String(name));
    try {
      if (!isUtf8(name)) throw new Error("the name is not UTF-8");
      const stats = lstatSync(path);
      if (stats.isDirectory()) yield* filesIn(path);
      else if (stats.isFile()) yield path;
    } catch (error) {
      skip(path, error);
    }
  }
}

async function checksum(folder: string, share: string): Promise<void> {
  const paths: string[] = [];
  for (const path of filesIn(folder)) {
    paths.push(path);
    showProgress(() => `files found: ${paths.length}`);
  }
  eraseProgress();
  const digests: Buffer[] = paths.map(() => Buffer.alloc(0));
  const { run } = new NiceSleep({ share });
  // The share is measured here, apart from the throttle: `busy` is the summed time of all reads.
  const total = new Stopwatch();
  let busy = TimeValue.ZERO;
  // `bytes` counts whole files, and `bytesSoFar` every chunk.
  let [files, bytes, bytesSoFar] = [0, 0, 0];
  const shareOf = (elapsed: TimeValue): string => `${busy.mul(100).ratio(elapsed).toFixed(2)}%`;
  const progress = (): string =>
    `${files} of ${paths.length} files, ${(bytesSoFar / 1e6).toFixed(1)} MB, share ${shareOf(total.elapsed())}`;

  async function timed<Result>(job: () => Promise<Result>): Promise<Result> {
    const start = monotonic();
    try {
      return await job();
    } finally {
      busy = busy.add(monotonic().sub(start));
    }
  }

  async function digestOf(path: string): Promise<Buffer> {
    const [hash, file] = [createHash("sha256"), await open(path)];
    const buffer = Buffer.allocUnsafe(256 * 1024);
    const hashChunk = async (): Promise<number> => {
      const { bytesRead } = await file.read(buffer);
      hash.update(buffer.subarray(0, bytesRead));
      bytesSoFar += bytesRead;
      showProgress(progress);
      return bytesRead;
    };
    try {
      let length = 0;
      for (let size; (size = await run(() => timed(hashChunk))) > 0;) length += size;
      files++;
      bytes += length;
      return hash.digest();
    } finally {
      await file.close();
    }
  }

  const queue = paths.entries();
  const work = async (): Promise<void> => {
    for (const [index, path] of queue) {
      try {
        digests[index] = await digestOf(path);
      } catch (error) {
        skip(path, error);
      }
    }
  };
  await Promise.all(Array.from({ length: WORKERS }, work));
  // One more job waits off what is still owed.
  const elapsed = await run(() => total.elapsed());
  eraseProgress();
  console.log(`sha256 of sums  ${createHash("sha256").update(Buffer.concat(digests)).digest("hex")}
files           ${files}
bytes           ${bytes}
busy            ${busy.format("human")} of ${elapsed.format("human")}
share asked     ${share}
share achieved  ${shareOf(elapsed)}`);
}

try {
  const options = {
    share: { type: "string", default: "25%" },
    help: { type: "boolean", short: "h" },
  } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (positionals.length > 1) throw new Error("give one folder at most");
  // npm runs scripts from the package's folder, and says where it was called from.
  const folder = resolve(process.env.INIT_CWD ?? "", positionals[0] ?? DEFAULT_FOLDER);
  if (values.help) console.log(USAGE);
  else await checksum(folder, values.share);
} catch (error) {
  complain((error as Error).message);
}
