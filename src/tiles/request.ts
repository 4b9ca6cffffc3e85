/** What a caller may ask of a tile. The main thread loads this, and nothing else of this folder. */
import { z } from "zod";
import { queryRequest } from "../features/requests.ts";
import { readRequest } from "../grid/request.ts";

export const MAX_ZOOM = 30;
export const TILE_SIDE = 256;

const range = z.tuple([z.number(), z.number()], "Give min,max")
  .refine(([min, max]) => min !== max, "The two ends must differ");

export const gridOptions = readRequest.pick({ bands: true, resampling: true, slice: true }).extend({
  rescale: z.array(range).optional(),
  colormap: z.string().optional(),
  size: z.literal([TILE_SIDE, 512, 1024]).optional(),
});

export const featureOptions = queryRequest.pick({ filter: true, select: true });

export const tileOptions = gridOptions.extend(featureOptions.shape);

export const tileFormat = z.enum(["png", "webp", "jpg", "mvt"]);

export const tileRequest = z.strictObject({
  /** Without it, the answer describes the whole set of tiles. */
  address: z.strictObject({ z: z.int(), x: z.int(), y: z.int() }).optional(),
  format: tileFormat.optional(),
  options: tileOptions,
  /** The tags of what the caller has already. */
  known: z.array(z.string()),
});

export type TileRequest = z.output<typeof tileRequest>;
export type TileAddress = NonNullable<TileRequest["address"]>;
export type TileFormat = z.output<typeof tileFormat>;
export type ImageFormat = Exclude<TileFormat, "mvt">;
export type GridOptions = z.output<typeof gridOptions>;
export type FeatureOptions = z.output<typeof featureOptions>;

/** A tile of features that holds none has no bytes. */
export type Rendered = { bytes: Uint8Array<ArrayBuffer>; isThinned: boolean };

export type TileNotes = { tag: string; isKnown?: boolean; isThinned?: boolean };
