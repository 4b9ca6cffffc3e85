/** The tests are in the files beside this one. They share a cluster, which takes a while to make. */
import { describe } from "node:test";
import { PASSWORD } from "../../support/postgres.ts";
import { faultTests } from "./faults.ts";
import { sharedDatabase } from "./fixture.ts";
import { pushdownTests } from "./pushdown.ts";
import { readTests } from "./reads.ts";
import { writeTests } from "./writes.ts";

describe("PostgreSQL", () => {
  const db = sharedDatabase(async ({ url, urlOf, sql }) => {
    await sql("CREATE DATABASE plain TEMPLATE template0 ENCODING 'WIN1252' LOCALE 'C'");
    // Settings that would change what is read, and no analysis at a time of its own choosing.
    await sql(`CREATE USER guest PASSWORD '${PASSWORD}';
      ALTER USER postgres SET TimeZone = 'Asia/Kathmandu'; ALTER USER postgres SET DateStyle = 'German'`);
    await sql("ALTER SYSTEM SET autovacuum = off");
    await sql("SELECT pg_reload_conf()");
    // The database then logs the plan of each statement that it runs.
    await sql(`CREATE USER explained SUPERUSER PASSWORD '${PASSWORD}';
      ALTER USER explained SET session_preload_libraries = auto_explain;
      ALTER USER explained SET auto_explain.log_min_duration = 0`);
    const queries = { asked: `SELECT * FROM a.t WHERE '{"a": 1}'::jsonb ? 'a' -- "why?` };
    return {
      some: { url, schemas: ["a", "b"], queries },
      guest: urlOf("postgres", "guest"),
      explained: urlOf("postgres", "explained"),
      plain: urlOf("plain"),
      frozen: { url, readOnly: true },
      wrong: { url, password: "not-the-word" },
      strict: `${url}?sslmode=verify-full`,
      large: { url, maxScanCost: 0 },
      pair: { url, poolSize: 2 },
      hasty: { url, cursorIdleMs: 50, statementTimeoutMs: 700 },
    };
  });
  readTests(db);
  pushdownTests(db);
  writeTests(db);
  faultTests(db);
});
