import { Buffer } from "node:buffer";
import { connect } from "node:net";
import type pg from "pg";
import type { CallContext } from "../../call-context.ts";
import { fail } from "../../errors.ts";
import type { Row } from "../../sql/database.ts";
import { Sql, sql, type SqlValue } from "../../sql/sql.ts";
import { Outage, Refusal, statementError } from "./errors.ts";
import type { Settings } from "./settings.ts";
import { queryOf } from "./wire.ts";

const WATCH_MS = 20;
const CANCEL_REQUEST = 80877102;
/** A database may be set to answer a commit before that is on disk. A stricter setting stays. */
const REQUIRE_DURABILITY = `SELECT set_config('synchronous_commit', 'on', true)
  WHERE current_setting('synchronous_commit') = 'off'`;

/** Waits for `work`, unless the caller gives up first. Only a look at its flag tells that. */
export async function watched<T>(work: Promise<T>, call: CallContext): Promise<T> {
  const givenUp = Promise.withResolvers<never>();
  const timer = setInterval(() => {
    try {
      call.checkpoint();
    } catch (error) {
      givenUp.reject(error);
    }
  }, WATCH_MS);
  try {
    return await Promise.race([work, givenUp.promise]);
  } finally {
    clearInterval(timer);
  }
}

/** A connection of the pool, while one call or stream has it. */
export class Session {
  readonly name: string;
  /** The call that its statements are run for. */
  call: CallContext;
  readonly #client: pg.PoolClient;
  readonly #settings: Settings;
  /** What ends the transaction that is open, if it is not committed. */
  #ending?: Sql;
  #isReleased = false;

  constructor(client: pg.PoolClient, name: string, settings: Settings, call: CallContext) {
    this.name = name;
    this.call = call;
    this.#client = client;
    this.#settings = settings;
  }

  async run(statement: Sql): Promise<pg.QueryArrayResult<Row>> {
    this.call.checkpoint();
    return await this.#send(statement, this.call, this.#settings.statementTimeoutMs);
  }

  async all(query: Sql): Promise<Row[]> {
    return (await this.run(query)).rows;
  }

  async value(query: Sql): Promise<SqlValue> {
    return (await this.all(query))[0]?.[0] ?? null;
  }

  /** Every setting is local, so that a pooler may give the connection to others afterwards. */
  async begin(mode: "read" | "write"): Promise<void> {
    const { statementTimeoutMs, lockTimeoutMs, cursorIdleMs } = this.#settings;
    const kind = mode === "read" ? "REPEATABLE READ READ ONLY" : "READ COMMITTED";
    const settings = [
      `statement_timeout = ${statementTimeoutMs}`,
      `lock_timeout = ${lockTimeoutMs}`,
      // It frees the locks of a worker that has died with its socket open.
      `idle_in_transaction_session_timeout = ${cursorIdleMs + 5000}`,
      "TimeZone = 'UTC'",
      "DateStyle = 'ISO'",
      "IntervalStyle = 'iso_8601'",
      "bytea_output = 'hex'",
      "extra_float_digits = 3",
      // These two keep the order of rows that have no key to sort by.
      "synchronize_seqscans = off",
      "max_parallel_workers_per_gather = 0",
      "jit = off",
    ].map((setting) => `; SET LOCAL ${setting}`);
    if (mode === "write") settings.push(`; ${REQUIRE_DURABILITY}`);
    const ending = this.#ending ? `${this.#ending.text}; ` : "";
    // The database's statistics would count a read that is rolled back as a failure.
    this.#ending = mode === "read" ? sql`COMMIT` : sql`ROLLBACK`;
    await this.run(new Sql(`${ending}BEGIN ISOLATION LEVEL ${kind}${settings.join("")}`));
  }

  /** Once it is sent, it is waited for whether or not the caller still does. */
  async commit(): Promise<void> {
    this.call.checkpoint();
    try {
      await this.#send(sql`COMMIT`, undefined, this.#settings.statementTimeoutMs);
      this.#ending = undefined;
    } catch (error) {
      if (error instanceof Refusal) throw error;
      const remedy = "Read to see whether the write is there, or repeat it with ifVersion";
      fail("OUTCOME_UNKNOWN", `${this.name} did not answer the commit. ${remedy}.`);
    }
  }

  /** Undoes what is not committed, and gives the connection back. It never fails. */
  async end(): Promise<void> {
    if (this.#ending) await this.#send(this.#ending, undefined, 0).catch(() => undefined);
    this.#release(false);
  }

  async #send(
    statement: Sql,
    call: CallContext | undefined,
    allowedMs: number,
  ): Promise<pg.QueryArrayResult<Row>> {
    if (this.#isReleased) throw statementError(undefined, this.name);
    // A server that is there gives up first, so this is for one that has fallen silent.
    const deadline = performance.now() + allowedMs + this.#settings.connectTimeoutMs;
    const checkpoint = (): void => {
      call?.checkpoint();
      if (performance.now() > deadline) throw new Outage(`${this.name} has stopped answering.`);
    };
    try {
      return await watched(this.#client.query<Row>(queryOf(statement)), { checkpoint });
    } catch (cause) {
      const error = statementError(cause, this.name);
      if (error instanceof Refusal) throw error;
      if (error === cause) this.#cancel();
      // A cancel request may arrive late, so the connection is never used again.
      this.#release(true);
      throw error;
    }
  }

  /** "Canceling Requests in Progress", in the protocol. It takes no place in the pool. */
  #cancel(): void {
    const { host, port, processID, secretKey } = Object(this.#client);
    const request = Buffer.alloc(16);
    [16, CANCEL_REQUEST, processID, secretKey]
      .forEach((word, index) => request.writeInt32BE(word, 4 * index));
    const socket = connect({ host, port }, () => socket.write(request));
    socket.on("error", () => undefined).resume();
    socket.setTimeout(this.#settings.connectTimeoutMs, () => socket.destroy());
  }

  #release(isBroken: boolean): void {
    if (!this.#isReleased) this.#client.release(isBroken);
    this.#isReleased = true;
  }
}
