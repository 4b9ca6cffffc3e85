/** What the server's TileJSON says of a resource, drawn as the view asks. */
import type { Handle } from "../../rpc/client/mod.ts";
import type { legendOf } from "../../src/tiles/legend.ts";
import type { coverageOf } from "../../src/tiles/tilejson.ts";
import { getJson, SERVER, type Session } from "../session.ts";
import { indexesOf, type View } from "../view.ts";

export type Colors = Awaited<ReturnType<typeof legendOf>>;

type TileJson = ReturnType<typeof coverageOf> & {
  tiles: string[];
  legend?: Colors;
  colormaps?: string[];
  vector_layers?: { id: string; idProperty?: string }[];
};

export type Drawing = TileJson & { handle: Handle };

export function canBeDrawn({ crs, grid, type }: Handle): boolean {
  return Boolean(crs && (grid?.transform || type?.geometry));
}

export async function drawingOf(
  { access }: Session,
  { handle, view }: { handle: Handle; view: View },
  signal: AbortSignal,
): Promise<Drawing> {
  const options = handle.kind === "grid" ? gridOptions(handle, view) : { filter: view.filter };
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(options)) if (value) query.set(name, value);
  const path = `tiles/.${encodeURIComponent(handle.id)}.json?${query}`;
  const described = await getJson<TileJson>(path, access.key, signal);
  // The server may not know the address at which a proxy offers it.
  const tiles = described.tiles.map((url) => SERVER + url.slice(url.lastIndexOf("tiles/.")));
  return { ...described, tiles, handle };
}

/** An index for each dimension, by name: a bare number might be taken for a value. */
export function sliceOf(
  { grid }: Handle,
  view: View,
): Record<string, { index: number }> | undefined {
  if (!grid?.dimensions?.length) return undefined;
  const indexes = indexesOf(view);
  return Object.fromEntries(
    grid.dimensions.map(({ name }, at) => [name, { index: indexes[at] ?? 0 }]),
  );
}

function gridOptions(handle: Handle, view: View): Record<string, string | undefined> {
  const slice = JSON.stringify(sliceOf(handle, view));
  const { band: bands, colormap = colormapFor(handle, view), rescale } = view;
  return { bands, colormap, rescale, slice };
}

/** The server's gray suits a picture. A measured quantity reads better in colour. */
function colormapFor({ bands = [] }: Handle, view: View): string | undefined {
  const { dataType, palette, categories } = bands[Number(view.band ?? 0)] ?? {};
  const isPhoto = !view.band && bands.some(({ colorRole }) => colorRole === "red");
  return isPhoto || dataType === "uint8" || palette || categories ? undefined : "viridis";
}
