/** Who is calling. */
import { createHash } from "node:crypto";
import { mkdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Reach } from "../actors/store-worker.ts";
import { fail, GeosiloError } from "../src/errors.ts";
import { onFile } from "../src/io/file-errors.ts";
import { requireTrustedPage } from "./browsers.ts";
import type { CheckedConfig, TenantConfig } from "./config.ts";
import { hashIn, hashKey, hashOf } from "./keys.ts";
import { mountsOf } from "./mounts.ts";
import { DEFAULT_QUOTAS, Meter, type TenantQuotas } from "./quotas.ts";

const KEYLESS_TENANT = "default";
/** In the place of a hash, which it cannot equal. */
const NO_KEY = "";

export type Tenant = { name: string; reach: Reach; quotas: TenantQuotas; meter: Meter };

export type Grant = {
  tenant: Tenant;
  keyName?: string;
  mayWrite: boolean;
  /** Aborts when the key is revoked or changed, or the server stops. Streams end with it. */
  ending: AbortController;
};

/** The tenants and keys of one configuration. */
export class Tenants {
  readonly config: CheckedConfig;
  readonly #byName = new Map<string, Tenant>();
  /** Keys are looked up by their hashes, so the time that it takes tells nothing of a key. */
  readonly #grants = new Map<string, Grant>();
  readonly #metricsHashes: string[];

  /** What is unchanged since `before` is carried over, so that its streams and workers go on. */
  constructor(config: CheckedConfig, scratch: string, before?: Tenants) {
    this.config = config;
    this.#metricsHashes = config.metricsKeys.map((key, at) => hashOf(key, `metricsKeys.${at}`));
    const { root = "", readOnly } = config;
    const all = config.tenants ?? { [KEYLESS_TENANT]: { ...config, root, keys: [] } };
    for (const [name, own] of Object.entries(all)) {
      const place = config.tenants ? `tenants.${name}.` : "";
      const reach = reachOf(own, place, scratchOf(name, scratch));
      const quotas = { ...DEFAULT_QUOTAS, ...config.quotas, ...own.quotas };
      const tenant = carriedOver({ name, reach, quotas }, before?.named(name));
      this.#byName.set(name, tenant);
      if (!config.tenants) this.#add(NO_KEY, { tenant, mayWrite: !readOnly }, before);
      for (const [at, key] of own.keys.entries()) {
        const grant = { tenant, keyName: key.name, mayWrite: key.access === "write" && !readOnly };
        this.#add(hashOf(key, `${place}keys.${at}`), grant, before);
      }
    }
  }

  named(name: string): Tenant | undefined {
    return this.#byName.get(name);
  }

  list(): Tenant[] {
    return [...this.#byName.values()];
  }

  admit(request: Request, urlKey: string | null = null): Grant {
    const keyless = this.#grants.get(NO_KEY);
    if (keyless) {
      requireTrustedPage(request, this.config);
      return keyless;
    }
    const hash = urlKey === null ? hashIn(request) : hashKey(urlKey);
    if (!hash) fail("UNAUTHORIZED", "A key is needed. Send it as Authorization: Bearer KEY.");
    const grant = this.#grants.get(hash) ?? fail("UNAUTHORIZED", "The key is not known here.");
    if (urlKey === null || !grant.mayWrite) return grant;
    const remedy = "Use one that only reads, or send it as Authorization: Bearer KEY";
    return fail(
      "FORBIDDEN",
      `A URL ends up in logs, so it may not hold a key that writes. ${remedy}.`,
    );
  }

  hasMetricsKey(request: Request): boolean {
    return this.#metricsHashes.includes(hashIn(request) ?? NO_KEY);
  }

  /** Ends the streams of every key that `next` has not carried over; with none, of all keys. */
  retire(next?: Tenants): void {
    const why = next ? "The server's configuration has changed" : "The server is stopping";
    for (const [hash, { ending }] of this.#grants) {
      if (next && next.#grants.get(hash)?.ending === ending) continue;
      ending.abort(new GeosiloError("OVERLOADED", `${why}. Try again shortly.`));
    }
  }

  #add(hash: string, grant: Omit<Grant, "ending">, before?: Tenants): void {
    const { name, reach } = grant.tenant;
    const holder = this.#grants.get(hash)?.tenant.name;
    if (holder !== undefined) {
      fail("ILLEGAL_ARGUMENT", `A key of ${name} is also given to ${holder}. Use another.`);
    }
    const old = before && before.#grants.get(hash);
    const goesOn = old?.tenant.reach === reach && (grant.mayWrite || !old.mayWrite);
    const ending = goesOn ? old.ending : new AbortController();
    this.#grants.set(hash, { ...grant, ending });
  }
}

function reachOf(own: TenantConfig, place: string, scratch: string): Reach {
  const root = onFile(`${own.root} (${place}root)`, () => realpathSync.native(own.root));
  if (!statSync(root).isDirectory()) {
    fail("ILLEGAL_ARGUMENT", `${own.root} is not a folder. Give the folder that holds it.`);
  }
  const mounts = mountsOf(own.mounts, `${place}mounts`);
  return { root, scratch, mounts, allowedHosts: own.allowedHosts };
}

/** A tenant's name may be any text, so the folder is named by its hash. */
function scratchOf(tenant: string, scratch: string): string {
  const name = createHash("sha256").update(tenant).digest("hex").slice(0, 16);
  const folder = join(scratch, name);
  onFile("The state folder", () => mkdirSync(folder, { recursive: true, mode: 0o700 }));
  return folder;
}

function carriedOver(tenant: Omit<Tenant, "meter">, old?: Tenant): Tenant {
  if (!old) return { ...tenant, meter: new Meter() };
  const textOf = (reach: Reach): string => JSON.stringify([reach, [...reach.mounts]]);
  const reach = textOf(old.reach) === textOf(tenant.reach) ? old.reach : tenant.reach;
  return { ...tenant, reach, meter: old.meter };
}
