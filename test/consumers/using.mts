// To be type-checked with a `lib` that has Symbol.dispose.
import { parseRetryAfter, Quota, type QuotaPermit } from "timevalue";

using permit: QuotaPermit = await new Quota({ limit: 1 }).acquire();
permit.setCost(parseRetryAfter(new Response().headers)?.sec ?? 0);
