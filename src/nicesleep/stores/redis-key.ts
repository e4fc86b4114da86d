import { builtinModule, failure } from "../../hires/internal.js";
import { quote, unsupported } from "../../value/internal.js";
import { connectionOf } from "./cluster.js";
import { senderFor, type RedisClient, type Send } from "./redis-client.js";
import { asStoreError } from "./timeouts.js";

const NO_SCRIPT = "NOSCRIPT";

const digests = new Map<string, string>();

/** A key on a Redis server, which is what a handle of `redisStore` stands for. */
export class RedisKey {
  readonly kind = "redis";
  readonly client: RedisClient;
  readonly key: string;
  /** How many replies the server has given so far, those that say it lacks a script included. */
  replies = 0;
  readonly #send: Send;
  readonly #crypto = nodeCrypto();

  constructor(client: RedisClient, key: string) {
    this.client = client;
    this.key = key;
    this.#send = senderFor(client);
  }

  /** A name of 62 random bits, which nothing else on a key has, in any process. */
  newId(): string {
    return this.#crypto.randomUUID().slice(-17).replace("-", "");
  }

  /**
   * Runs a Lua script on one key, and resolves to the numbers of its reply. It fails with ERR_STORE,
   * at the latest after 5 s. The script may then still run, and if it does, `onLateReply` is called.
   */
  run(script: string, key: string, args: string[], onLateReply?: () => void): Promise<number[]> {
    const connection = connectionOf(this.client, key);
    return connection.run(() => this.#evaluate(script, key, args, connection.loading), onLateReply);
  }

  /**
   * A server that lacks the script replies NOSCRIPT, and must be sent all of it. If 2,000 commands get
   * that reply, only the first sends it. The others try their digest once more, behind that one.
   */
  async #evaluate(
    script: string,
    key: string,
    args: string[],
    loading: Set<string>,
  ): Promise<number[]> {
    const digest =
      digests.get(script) ?? this.#crypto.createHash("sha1").update(script).digest("hex");
    digests.set(script, digest);
    for (let misses = 0; ; misses++) {
      const isWhole = misses > (loading.has(script) ? 1 : 0);
      if (isWhole) loading.add(script);
      let reply: unknown = NO_SCRIPT;
      try {
        reply = await this.#send(isWhole, isWhole ? script : digest, key, args);
      } catch (cause) {
        if (isWhole || !String(cause).includes(NO_SCRIPT)) throw storeFailure(cause);
      } finally {
        if (isWhole) loading.delete(script);
      }
      this.replies++;
      if (reply !== NO_SCRIPT) return readNumbers(reply);
    }
  }
}

function nodeCrypto(): NonNullable<ReturnType<typeof builtinModule<"node:crypto">>> {
  const crypto = builtinModule("node:crypto");
  if (crypto) return crypto;
  throw unsupported("redisStore needs Node, and is not available in a browser");
}

/** The error for a key that contains something other than `what`. */
export function foreignKey(key: string, what: string): Error {
  const message =
    `The Redis key ${quote(key)} holds something other than ${what}, ` +
    "and was left as it is; choose another key";
  return asStoreError(new Error(message));
}

function storeFailure(cause: unknown): Error {
  const error = asStoreError(failure("Redis", cause));
  // Redis 7.0 and earlier do not say which command of a script was refused.
  if (/NOPERM|can't run this command|no permissions/i.test(error.message)) {
    error.message += " (its user needs TIME and the other commands that docs/redis.md lists)";
  }
  return error;
}

/**
 * A client may be set to give numbers as text. Any other reply shows a client that can never work.
 * That is no ERR_STORE, which a program may catch to go on without the limit.
 */
function readNumbers(reply: unknown): number[] {
  const items: unknown[] = Array.isArray(reply) ? reply : [reply];
  const numbers = items.map((item) => parseInt(String(item)));
  if (numbers.length > 0 && !numbers.includes(NaN)) return numbers;
  throw new TypeError(
    `The client of redisStore gave the reply ${quote(reply)}; ` +
      "pass one of redis or ioredis that is not in legacy mode, such as client.v4",
  );
}
