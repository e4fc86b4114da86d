// Gzips a file at a share of one CPU. With no arguments it packs Node itself and keeps nothing.
//   npx tsx examples/stream.ts [input] [output.gz] [--share 25%]
import { createReadStream, createWriteStream } from "node:fs";
import { devNull } from "node:os";
import { pipeline } from "node:stream/promises";
import { parseArgs } from "node:util";
import { createGzip } from "node:zlib";
import { NiceSleep, Stopwatch } from "timevalue";

const options = { share: { type: "string", default: "50%" } } as const;
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const [input = process.execPath, output] = positionals;

// Gzip works on other threads and a stream can sit idle, so the basis is CPU time.
const throttle = new NiceSleep({ share: values.share, basis: "cpu" });
const watch = new Stopwatch();
const source = createReadStream(input);
const sink = output ? createWriteStream(output, { flags: "wx" }) : createWriteStream(devNull);
await pipeline(source, throttle.pace, createGzip(), sink);
watch.pause();

const achieved = watch.cpu().mul(100).ratio(watch.elapsed()).toFixed(2);
console.log(`${source.bytesRead} bytes into ${sink.bytesWritten} in ${watch.elapsed()} s`);
console.log(`CPU share asked ${values.share}, achieved ${achieved}%`);
