import type { Row } from "../../sql/database.ts";
import { Sql, sql } from "../../sql/sql.ts";
import type { Session } from "./session.ts";

const FIRST_ROWS = 32;
const MAX_ROWS = 5000;
const BYTES_PER_FETCH = 4 * 1024 * 1024;

/** A server-side cursor, of which a session has one at a time. */
export class Cursor {
  readonly #session: Session;
  #rows = FIRST_ROWS;
  #isDone = false;

  private constructor(session: Session) {
    this.#session = session;
  }

  static async open(session: Session, query: Sql): Promise<Cursor> {
    await session.run(sql`DECLARE geosilo NO SCROLL CURSOR FOR ${query}`);
    return new Cursor(session);
  }

  /** Some more rows, or none at the end. How many follows from the size of those before. */
  async fetch(): Promise<Row[]> {
    if (this.#isDone) return [];
    const rows = await this.#session.all(new Sql(`FETCH ${this.#rows} FROM geosilo`));
    this.#isDone = rows.length < this.#rows;
    let bytes = 1;
    for (const row of rows) {
      for (const value of row) {
        bytes += typeof value === "string" || value instanceof Uint8Array ? value.length : 8;
      }
    }
    const fitting = Math.ceil(rows.length * BYTES_PER_FETCH / bytes);
    this.#rows = Math.min(fitting, 32 * this.#rows, MAX_ROWS);
    return rows;
  }

  /** All the rows, some at a time. After the last, the cursor is closed. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Row[]> {
    for (let rows; (rows = await this.fetch()).length > 0;) yield rows;
    await this.#session.run(sql`CLOSE geosilo`);
  }
}
