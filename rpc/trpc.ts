/** What every procedure is built from. */
import { initTRPC } from "@trpc/server";
import type { z } from "zod";
import { validate } from "../src/calls/validate.ts";
import type { Scope } from "../src/service/scope.ts";
import { checkValueDepth } from "../src/wire/depth.ts";
import type { Encoding } from "../src/wire/encode.ts";
import type { Answers } from "./answers.ts";
import { shapeOf } from "./errors.ts";
import type { LargeInputs } from "./large-inputs.ts";

/** A request gets this only once its key has been accepted. */
export type Context = {
  scope: Scope;
  answers: Answers;
  /** "frame" when the caller is our own client, which takes frames and records. */
  encoding: Encoding;
  takesStreams: boolean;
  largeInputs: LargeInputs;
  /** Aborts when the key is revoked or the server begins to stop. */
  ending: AbortSignal;
  /** See `Admitted`. */
  confirm(): void;
};

const trpc = initTRPC.context<Context>().create({
  isDev: false,
  errorFormatter: ({ error, path, ctx }) => shapeOf(error, { path, root: ctx?.scope.session.root }),
  // Proxies, and Bun, drop a connection that stays quiet.
  sse: { ping: { enabled: true, intervalMs: 15_000 } },
});

export const { router, procedure } = trpc;

/** For a resolver, which runs once the body has come. A middleware would slow every call. */
export function confirmedScope({ confirm, scope }: Context): Scope {
  confirm();
  return scope;
}

/** Checks an input, with our own wording of what is wrong, and passes it on as it was given. */
export function checked<Schema extends z.ZodType>(
  schema: Schema,
): (value: unknown) => z.input<Schema> {
  return (value) => {
    checkValueDepth(value);
    validate(schema, value, "The input");
    return value as z.input<Schema>;
  };
}
