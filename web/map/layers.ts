/** What is put on the map. Each function gives the one that takes it off again. */
import type { GeoJSON } from "geojson";
import type {
  ExpressionSpecification,
  LayerSpecification,
  Map as MapLibre,
  SourceSpecification,
} from "maplibre-gl";
import type { Drawing } from "./tiles.ts";
import { colorOf, type SLOTS } from "./use-map.ts";

/** Past a grid's own zoom the server still draws, so that a cell has its true edges. */
const EXTRA_ZOOMS = 4;

type Slot = typeof SLOTS[number];
type Addition = {
  id: string;
  slot?: Slot;
  source: SourceSpecification;
  layers: LayerSpecification[];
};

export function addLayers(map: MapLibre, { id, slot, source, layers }: Addition): () => void {
  map.addSource(id, source);
  for (const layer of layers) map.addLayer(layer, slot);
  return () => {
    // A map that has been removed has no style.
    if (!map.style) return;
    for (const layer of layers) map.removeLayer(layer.id);
    map.removeSource(id);
  };
}

/** `slot` names its source. Features go over the coastlines, and a grid under them. */
export function addDrawing(map: MapLibre, drawing: Drawing, slot: Slot): () => void {
  const { tiles, bounds, maxzoom, vector_layers: [layer] = [] } = drawing;
  if (layer) {
    const layers = shapeLayers({ source: slot, "source-layer": layer.id }, colorOf("shape"), 0);
    return addLayers(map, {
      id: slot,
      slot: "shapes",
      source: { type: "vector", tiles, maxzoom },
      layers,
    });
  }
  return addLayers(map, {
    id: slot,
    slot,
    source: {
      type: "raster",
      tiles,
      bounds,
      tileSize: 256,
      maxzoom: Math.min(maxzoom + EXTRA_ZOOMS, 22),
    },
    layers: [{
      id: `${slot} cells`,
      type: "raster",
      source: slot,
      paint: { "raster-fade-duration": 0 },
    }],
  });
}

export function addHighlight(map: MapLibre, data: GeoJSON): () => void {
  const layers = shapeLayers({ source: "chosen" }, colorOf("chosen"), 2);
  return addLayers(map, { id: "chosen", source: { type: "geojson", data }, layers });
}

/** One set of features may hold areas, lines and points. */
function shapeLayers(
  from: { source: string; "source-layer"?: string },
  color: string,
  stress: number,
): LayerSpecification[] {
  const halo = colorOf("surface");
  const layout = { "line-join": "round", "line-cap": "round" } as const;
  const of = (kind: string) => ({ ...from, id: `${from.source} ${kind}` });
  return [
    {
      ...of("areas"),
      type: "fill",
      filter: is("Polygon"),
      paint: { "fill-color": color, "fill-opacity": 0.25 },
    },
    {
      ...of("edges"),
      type: "line",
      filter: is("Polygon"),
      layout,
      paint: { "line-color": color, "line-width": 1 + stress },
    },
    {
      ...of("halos"),
      type: "line",
      filter: is("LineString"),
      layout,
      paint: { "line-color": halo, "line-width": 4 + stress, "line-opacity": 0.8 },
    },
    {
      ...of("lines"),
      type: "line",
      filter: is("LineString"),
      layout,
      paint: { "line-color": color, "line-width": 2 + stress },
    },
    {
      ...of("points"),
      type: "circle",
      filter: is("Point"),
      paint: {
        "circle-color": color,
        "circle-radius": ["interpolate", ["linear"], ["zoom"], 2, 3 + stress, 12, 5.5 + stress],
        "circle-stroke-color": halo,
        "circle-stroke-width": 1.5,
      },
    },
  ];
}

function is(type: string): ExpressionSpecification {
  return ["in", type, ["geometry-type"]];
}
