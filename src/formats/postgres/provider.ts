import { z } from "zod";
import { crsSchema } from "../../calls/arguments.ts";
import type { Provider } from "../../storage/provider.ts";

const options = z.strictObject({
  crs: crsSchema.optional().describe("The CRS of every table, in place of what its SRID says"),
  geometryColumns: z.record(z.string(), z.string().nullable()).optional()
    .describe("By table, view or query: the column of its geometry, or null for none"),
  idColumns: z.record(z.string(), z.string()).optional()
    .describe("By view, query or table with no key: the column of its ids"),
});

export type PostgresOptions = z.output<typeof options>;

export const postgres: Provider<PostgresOptions> = {
  name: "postgres",
  title: "PostgreSQL",
  suffixes: [],
  mimeTypes: [],
  versions: ["13", "14", "15", "16", "17", "18"],
  holds: "features",
  writes: true,
  options,

  async probe({ storage }) {
    if (!storage.database) return { status: "unsupported" };
    const { probeDatabase } = await import("./store.ts");
    return await probeDatabase(storage.name, storage.database);
  },

  async open({ storage }, settings) {
    const { openDatabase } = await import("./store.ts");
    return await openDatabase(storage, settings);
  },
};
