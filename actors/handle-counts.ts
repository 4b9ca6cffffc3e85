import type { DatabaseSync } from "node:sqlite";

export type HandleCount = { opened: number; components: number };

/** How many entries each tenant has in the catalog. */
export class HandleCounts {
  readonly #counts = new Map<string, HandleCount>();

  constructor(database: DatabaseSync) {
    const rows = database.prepare(
      "SELECT tenant, count(used_at) AS opened, count(*) AS rows FROM handles GROUP BY tenant",
    ).all();
    for (const row of rows) {
      const opened = Number(row.opened);
      this.#counts.set(String(row.tenant), { opened, components: Number(row.rows) - opened });
    }
  }

  of(tenant: string): HandleCount {
    const count = this.#counts.get(tenant) ?? { opened: 0, components: 0 };
    this.#counts.set(tenant, count);
    return count;
  }

  /** Never below 0: another server that shares the catalog may have made what is removed here. */
  change(tenant: string, isComponent: boolean, by: 1 | -1): void {
    const [count, kind] = [this.of(tenant), isComponent ? "components" : "opened"] as const;
    count[kind] = Math.max(0, count[kind] + by);
  }
}
