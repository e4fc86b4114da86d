import { createRequire } from "node:module";

/** The part of node-postgres in use, which has no declarations of its own. */
export interface Pool {
  query(sql: string, values?: unknown[]): Promise<{ rows: { ms: number }[] }>;
  end(): Promise<void>;
}

/** A pool of connections to the server that PGHOST names. */
export function openPool(max: number): Pool {
  const pg = createRequire(import.meta.url)("pg") as { Pool: new (options: object) => Pool };
  return new pg.Pool({ max });
}
