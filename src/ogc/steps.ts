/** The entries of the table of calls that OGC API - Features is made of. */
import { z } from "zod";
import { listComponents, type Listing } from "../calls/components.ts";
import { define, defineWrite } from "../calls/definition.ts";
import type { Target } from "../calls/target.ts";
import { fail } from "../errors.ts";
import type { FeatureSet } from "../features/feature-set.ts";
import { lazy } from "../lazy.ts";
import type { Conditions } from "../owner/file-tag.ts";
import type { Summary } from "./summary.ts";

const COMPONENTS_PER_STEP = 1000;

const items = lazy(() => import("./items.ts"));
const edits = lazy(() => import("./edits.ts"));
const summaries = lazy(() => import("./summary.ts"));

export type Link = { rel: string; type: string; href: string };

/** `search` is the URL's query, and the first link is the page's own. */
export type ItemsRequest = { search: string; links: Link[] };
export type ItemRequest = { id: string; crs: string; links: Link[] };

/** A request's body, unparsed, and its Content-Crs. */
export type Body = { json: Uint8Array; crs: string };
export type EditRequest = Conditions & { id: string; body?: Body; isPatch?: boolean };

/** A feature set has a summary, an aggregate a listing, and anything else neither. */
export type Survey = { summary?: Summary; listing?: Listing };

function collectionOf({ dataset }: Target): FeatureSet {
  return dataset.kind === "features" ? dataset : failAsNoCollection(dataset.name);
}

export function failAsNoCollection(name: string): never {
  const remedy = "If it has layers, name one, as /ogc/collections does";
  return fail("NOT_FOUND", `${name} is not a feature set. ${remedy}.`);
}

export const OGC_STEPS = {
  ogcSurvey: define({
    input: z.custom<{ cursor?: string }>(),
    async run(target, { cursor }, call): Promise<Survey> {
      const { dataset } = target;
      if (dataset.kind === "features") {
        return { summary: await (await summaries()).summaryOf(dataset, call) };
      }
      if (dataset.kind !== "aggregate") return {};
      return {
        listing: await listComponents(target, { cursor, limit: COMPONENTS_PER_STEP }, call),
      };
    },
  }),

  ogcQueryables: define({
    input: z.strictObject({}),
    run: async (target) => (await summaries()).queryablesOf(collectionOf(target).type),
  }),

  ogcItems: define({
    input: z.custom<ItemsRequest>(),
    async run(target, request, call) {
      const set = collectionOf(target);
      // A set with a version of its own gives it with the page.
      const version = set.version ? "" : await target.holder.version();
      return await (await items()).readItems(set, request, version, call);
    },
  }),

  ogcItem: define({
    input: z.custom<ItemRequest>(),
    run: async (target, request, call) =>
      (await items()).readItem(collectionOf(target), request, call),
  }),

  ogcCreate: defineWrite({
    input: z.custom<Body>(),
    isEdit: true,
    run: async (target, body, call) => (await edits()).createItem(collectionOf(target), body, call),
  }),

  ogcEdit: defineWrite({
    input: z.custom<EditRequest>(),
    run: async (target, request, call) =>
      (await edits()).editItem(collectionOf(target), request, call),
  }),
};
