import { failure, type builtinModule } from "../../hires/internal.js";
import { quote } from "../../value/internal.js";
import { connectionOf } from "./cluster.js";
import { asStoreError, type RedisKey } from "./handle.js";
import type { RedisClient, Send } from "./redis-client.js";

type Crypto = NonNullable<ReturnType<typeof builtinModule<"node:crypto">>>;

const NO_SCRIPT = "NOSCRIPT";

const digests = new Map<string, string>();

/** What a handle of `redisStore` stands for. */
export class ScriptRunner implements RedisKey {
  readonly kind = "redis";
  readonly client: RedisClient;
  readonly key: string;
  replies = 0;
  readonly #send: Send;
  readonly #crypto: Crypto;
  #idPrefix = "";
  #idCount = 0;

  constructor(client: RedisClient, key: string, send: Send, crypto: Crypto) {
    this.client = client;
    this.key = key;
    this.#send = send;
    this.#crypto = crypto;
  }

  newId(): string {
    this.#idPrefix ||= this.#crypto.randomBytes(8).toString("hex").slice(1);
    return this.#idPrefix + (this.#idCount++).toString(36);
  }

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
