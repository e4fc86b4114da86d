// Hashes every file in a folder, several at a time, and leaves the rest of the time to others.
//   npm start -- [folder] [--share 25%]
import { createHash } from "node:crypto";
import { readdirSync } from "node:fs";
import { open } from "node:fs/promises";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { NiceSleep, Stopwatch } from "timevalue";

const IN_FLIGHT = 8;
const DEFAULT_FOLDER = fileURLToPath(new URL("../node_modules", import.meta.url));

function* filesIn(folder: string): Generator<string> {
  const entries = readdirSync(folder, { withFileTypes: true });
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    if (entry.isDirectory()) yield* filesIn(join(folder, entry.name));
    else if (entry.isFile()) yield join(folder, entry.name);
  }
}

async function checksum(folder: string, share: string): Promise<void> {
  const paths = [...filesIn(folder)];
  const digests: Buffer[] = [];
  const { run } = new NiceSleep({ share });
  // The share is measured here, apart from the throttle: `busy` runs while any read is under way.
  const [total, busy] = [new Stopwatch(), new Stopwatch()];
  busy.pause();
  let [underWay, bytes] = [0, 0];

  async function timed<Result>(job: () => Promise<Result>): Promise<Result> {
    if (underWay++ === 0) busy.resume();
    try {
      return await job();
    } finally {
      if (--underWay === 0) busy.pause();
    }
  }

  async function digestOf(path: string): Promise<Buffer> {
    const [hash, file] = [createHash("sha256"), await open(path)];
    const buffer = Buffer.allocUnsafe(256 * 1024);
    const hashChunk = async (): Promise<number> => {
      const { bytesRead } = await file.read(buffer);
      hash.update(buffer.subarray(0, bytesRead));
      return bytesRead;
    };
    try {
      for (let size; (size = await run(() => timed(hashChunk))) > 0;) bytes += size;
      return hash.digest();
    } finally {
      await file.close();
    }
  }

  const queue = paths.entries();
  const work = async (): Promise<void> => {
    for (const [index, path] of queue) digests[index] = await digestOf(path);
  };
  await Promise.all(Array.from({ length: IN_FLIGHT }, work));
  // One more job waits off what is still owed.
  const elapsed = await run(() => total.elapsed());
  console.log(`sha256 of sums  ${createHash("sha256").update(Buffer.concat(digests)).digest("hex")}
files           ${paths.length}
bytes           ${bytes}
busy            ${busy.elapsed().format("human")} of ${elapsed.format("human")}
share asked     ${share}
share achieved  ${busy.elapsed().mul(100).ratio(elapsed).toFixed(2)}%`);
}

try {
  const options = { share: { type: "string", default: "25%" } } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (positionals.length > 1) throw new Error("give one folder at most");
  // npm runs scripts from the package's folder, and says where it was called from.
  const folder = resolve(process.env.INIT_CWD ?? "", positionals[0] ?? DEFAULT_FOLDER);
  await checksum(folder, values.share);
} catch (error) {
  console.error(`checksum: ${(error as Error).message.replaceAll("\n", " ")}`);
  process.exitCode = 1;
}
