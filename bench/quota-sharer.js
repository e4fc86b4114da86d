// One of four processes that share a Quota on Redis. It prints when its last call ended.
import { Redis } from "ioredis";
import { Quota, redisStore, sleepUntil } from "timevalue";

const { path, url, limit, perMs, calls, fromMs } = JSON.parse(process.argv[2]);
const client = new Redis({ path });
const { run } = new Quota({ limit, per: `${perMs}ms`, store: redisStore(client, url) });
const get = (where) => fetch(where).then((response) => response.text());
await get(`${url}/warm`);
await sleepUntil(new Date(fromMs));
await Promise.all(Array.from({ length: calls }, () => run(() => get(url))));
console.log(Date.now());
await client.quit();
