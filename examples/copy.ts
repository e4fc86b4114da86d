// Copies a file at so many bytes a second. With no arguments it reads Node itself and keeps nothing.
//   npx tsx examples/copy.ts [input] [output] [--rate 50000000]
import { createReadStream, createWriteStream } from "node:fs";
import { devNull } from "node:os";
import { pipeline } from "node:stream/promises";
import { parseArgs } from "node:util";
import { RateLimit, Stopwatch } from "timevalue";

const options = { rate: { type: "string", default: "50000000" } } as const;
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const [input = process.execPath, output] = positionals;

const limit = new RateLimit({ rate: values.rate });
const watch = new Stopwatch();
const source = createReadStream(input);
const sink = output ? createWriteStream(output, { flags: "wx" }) : createWriteStream(devNull);
await pipeline(source, limit.paceBytes, sink);
watch.pause();

const achieved = Math.round(sink.bytesWritten / watch.elapsed().toSeconds());
console.log(`${sink.bytesWritten} bytes in ${watch.elapsed().format("human")}`);
console.log(`bytes a second: asked ${values.rate}, achieved ${achieved}`);
