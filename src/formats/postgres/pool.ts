import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import type { CallContext } from "../../call-context.ts";
import { connectionError, Outage } from "./errors.ts";
import { Session, watched } from "./session.ts";
import { type DatabaseMount, type Settings, withDefaults } from "./settings.ts";
import { Streams } from "./streams.ts";

/** The pauses between tries, which outlast a quick restart. */
const PAUSES_MS = [0, 50, 150, 300, 500, 1000];
const IDLE_MS = 30_000;

/** The stores of one mount share a pool, whatever their options. */
const pools = new Map<string, Pool>();

export class Pool {
  readonly name: string;
  readonly settings: Settings;
  readonly streams: Streams;
  readonly #key: string;
  readonly #clients: pg.Pool;
  #users = 0;

  /** The caller is to `leave` it. */
  static join(name: string, mount: DatabaseMount): Pool {
    const key = JSON.stringify([name, mount]);
    const pool = pools.get(key) ?? new Pool(key, name, withDefaults(mount));
    pools.set(key, pool);
    pool.#users++;
    return pool;
  }

  private constructor(key: string, name: string, settings: Settings) {
    this.name = name;
    this.settings = settings;
    this.streams = new Streams(settings, () => this.#endIfUnused());
    this.#key = key;
    // Given to the pool, the time for connecting would also bound the wait for a free connection.
    class Client extends pg.Client {
      constructor() {
        super(configOf(settings));
        // A lost connection fails its next statement. Unheard, the event would end the thread.
        this.on("error", () => undefined);
      }
    }
    this.#clients = new pg.Pool({ Client, max: settings.poolSize, idleTimeoutMillis: IDLE_MS });
    this.#clients.on("error", () => undefined);
  }

  /** Runs `work`, which changes nothing, and runs it again if the connection is lost. */
  read<T>(work: (session: Session) => Promise<T>, call: CallContext): Promise<T> {
    return this.open(async (session) => {
      await session.begin("read");
      const result = await work(session);
      await session.end();
      return result;
    }, call);
  }

  /** Runs `work` once, and commits all of it or none. */
  async write<T>(work: (session: Session) => Promise<T>, call: CallContext): Promise<T> {
    const session = await this.open((fresh) => fresh.begin("write").then(() => fresh), call);
    try {
      const result = await work(session);
      await session.commit();
      return result;
    } finally {
      await session.end();
    }
  }

  /** Tries `start` on one connection after another. If it succeeds, the session is its to end. */
  async open<T>(start: (session: Session) => Promise<T>, call: CallContext): Promise<T> {
    const deadline = performance.now() + this.settings.connectTimeoutMs;
    for (let tries = 0;; tries++) {
      let session: Session | undefined;
      try {
        session = await this.#connect(call);
        return await start(session);
      } catch (error) {
        await session?.end();
        const isLate = !session && performance.now() >= deadline;
        if (!(error instanceof Outage) || tries === PAUSES_MS.length || isLate) throw error;
      }
      await watched(sleep(PAUSES_MS[tries]), call);
    }
  }

  leave(): Promise<void> {
    this.#users--;
    return this.#endIfUnused();
  }

  /** A stream outlasts the store that began it, which `refresh` or a first write may replace. */
  async #endIfUnused(): Promise<void> {
    if (this.#users > 0 || this.streams.count > 0 || this.#clients.ending) return;
    pools.delete(this.#key);
    await this.#clients.end();
  }

  async #connect(call: CallContext): Promise<Session> {
    const connecting = this.#clients.connect();
    try {
      return new Session(await watched(connecting, call), this.name, this.settings, call);
    } catch (error) {
      connecting.then((client) => client.release(), () => undefined);
      throw connectionError(error, this.name);
    }
  }
}

/** What is left out here, the driver would take from the server's own PG variables and .pgpass. */
function configOf({ url, password, tls, connectTimeoutMs }: Settings): pg.ClientConfig {
  const parts = new URL(url);
  const user = decodeURIComponent(parts.username);
  return {
    host: parts.hostname.replace(/^\[|\]$/g, ""),
    port: Number(parts.port || 5432),
    user,
    database: decodeURIComponent(parts.pathname.slice(1)) || user,
    password: () => password ?? decodeURIComponent(parts.password),
    ssl: tlsOf(tls, parts.searchParams.get("sslmode") ?? "disable"),
    application_name: "geosilo",
    client_encoding: "UTF8",
    connectionTimeoutMillis: connectTimeoutMs,
    keepAlive: true,
  };
}

function tlsOf(tls: Settings["tls"], mode: string): pg.ClientConfig["ssl"] {
  if (tls === undefined) return mode !== "disable" && { rejectUnauthorized: mode !== "require" };
  if (typeof tls === "boolean") return tls;
  const { verify = true, ...pem } = tls;
  return { ...pem, rejectUnauthorized: verify };
}
