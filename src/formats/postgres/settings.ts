/** How a PostgreSQL database is reached. Every thread loads this, so it stays light. */
import { z } from "zod";

export const databaseMount = z.strictObject({
  url: z.string().regex(/^postgres(ql)?:\/\//, "Expected postgres://USER@HOST/DATABASE"),
  password: z.string().optional(),
  readOnly: z.boolean().optional(),
});

export type DatabaseMount = { kind: "database" } & z.output<typeof databaseMount>;
