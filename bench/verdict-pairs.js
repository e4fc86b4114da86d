// Pairs of real work, for verdicts.ts. Each function here makes the two entries of one pair: the
// baseline, and then the other.
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { connect } from "node:net";
import { promisify } from "node:util";
import { gzip, gzipSync } from "node:zlib";

const listOf = (length, item) => Array.from({ length }, (_, index) => item(index));
const numbers = (length) => listOf(length, (index) => (index * 7919) % 10_007);
const user = (id) => ({ id, name: `user ${id}`, tags: ["a", "b"], address: { zip: 10_000 + id } });
const usersAsJson = (count) => JSON.stringify(listOf(count, user));

/** For each byte that it gets, it hashes so many times 16 kB, and answers. It ends with its parent. */
const SERVER = `const data = Buffer.alloc(16_384);
  const server = net.createServer({ noDelay: true }, (socket) => {
    socket.on("error", () => {}).on("data", (requests) => {
      for (const count of requests) {
        for (let left = count; left > 0; left--) crypto.createHash("md5").update(data).digest();
        socket.write("!");
      }
    });
  });
  server.listen(0, "127.0.0.1", () => console.log(String(server.address().port)));
  process.stdin.on("end", () => process.exit()).resume();`;

export const PAIRS = {
  parse() {
    const text = usersAsJson(20);
    return [() => JSON.parse(text), () => JSON.parse(text, (_, value) => value)];
  },

  split() {
    const line = numbers(50).join(",");
    return [() => line.split(",").map(Number), () => line.match(/\d+/g).map(Number)];
  },

  sort() {
    const list = numbers(1000);
    return [() => list.toSorted((a, b) => a - b), () => Float64Array.from(list).sort()];
  },

  hash() {
    const data = Buffer.from(usersAsJson(200));
    return [
      () => createHash("md5").update(data).digest("hex"),
      () => createHash("sha512").update(data).digest("hex"),
    ];
  },

  join() {
    const words = numbers(200).map((number) => `word${number}`);
    const appended = () => {
      let text = "";
      for (const word of words) text += `${word} `;
      return Buffer.byteLength(text);
    };
    return [() => Buffer.byteLength(words.join(" ")), appended];
  },

  count() {
    const words = numbers(1000).map((number) => `word${number % 300}`);
    const inMap = () => {
      const counts = new Map();
      for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
      return counts;
    };
    const inObject = () => {
      const counts = Object.create(null);
      for (const word of words) counts[word] = (counts[word] ?? 0) + 1;
      return counts;
    };
    return [inMap, inObject];
  },

  ring() {
    const [list, ring] = [numbers(1000), Array(100_000).fill(null)];
    let next = 0;
    const fill = () => {
      for (let left = 250; left > 0; left--) ring[next++ % ring.length] = { id: next, left };
    };
    return [() => [list.slice(), list.slice(), list.slice()], fill];
  },

  keep() {
    const [text, kept] = [usersAsJson(5), Array(20_000).fill(null)];
    let next = 0;
    return [() => JSON.parse(text), () => (kept[next++ % kept.length] = JSON.parse(text))];
  },

  promises() {
    const ids = numbers(100);
    const load = async (id) => ({ id });
    const inTurn = async () => {
      const rows = [];
      for (const id of ids) rows.push(await load(id));
      return rows;
    };
    return [inTurn, () => Promise.all(ids.map(load))];
  },

  pool() {
    const [files, gzipOnPool] = [listOf(4, () => Buffer.from(usersAsJson(100))), promisify(gzip)];
    return [
      () => files.map((file) => gzipSync(file)),
      () => Promise.all(files.map((file) => gzipOnPool(file))),
    ];
  },

  async server() {
    const server = spawn(process.execPath, ["-e", SERVER], { stdio: ["pipe", "pipe", "inherit"] });
    const [port] = await once(server.stdout, "data");
    const socket = connect({ port: Number(String(port)), host: "127.0.0.1", noDelay: true });
    const data = Buffer.alloc(16_384);
    const here = () => listOf(4, () => createHash("md5").update(data).digest());
    return [here, () => (socket.write(Buffer.of(6)), once(socket, "data"))];
  },

  closure() {
    const list = numbers(1000);
    const looping = (step) => () => {
      let total = 0;
      for (let index = 0; index < list.length; index++) total = step(total, list[index]);
      return total;
    };
    return [
      looping((total, item) => (total + item) | 0),
      looping((total, item) => Math.imul(total ^ item, 16777619)),
    ];
  },
};
