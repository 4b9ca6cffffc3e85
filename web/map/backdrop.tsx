/** Tells where on Earth the map is, with nothing from another host. */
import type { Position } from "geojson";
import type { ExpressionSpecification, Map as MapLibre } from "maplibre-gl";
import type { VNode } from "preact";
import { useEffect, useMemo } from "preact/hooks";
import { useLoad } from "../use-load.ts";
import { inDegrees } from "../words.ts";
import { loadLand } from "./land.ts";
import { addLayers } from "./layers.ts";
import { wrapped } from "./longitudes.ts";
import { colorOf, useMoves } from "./use-map.ts";

/** Near by, a coast that is drawn for 1:50 million would mislead, so all fades to land. */
const FADING: ExpressionSpecification = ["interpolate", ["linear"], ["zoom"], 7, 1, 9, 0];

const STEPS = [
  60,
  30,
  ...[1, 0, -1, -2, -3, -4, -5].flatMap((power) => [1, 0.5, 0.2].map((each) => each * 10 ** power)),
];
const LEAST_GAP_PIXELS = 120;

export function Backdrop({ map }: { map: MapLibre }): VNode {
  const { value: land } = useLoad(loadLand, []);
  useEffect(() => land && addLand(map, land), [map, land]);
  const outline = useMemo(() => land && outlineOf(land), [land]);

  useMoves(map);
  const { lng, lat } = map.getCenter().wrap();
  return (
    <>
      <Graticule map={map} />
      {outline && map.getZoom() > 3 && (
        <svg
          class="locator"
          viewBox="-180 -85 360 150"
          role="img"
          aria-label="Where the map is in the world"
        >
          <title>Coastlines from Natural Earth</title>
          <path d={outline} />
          <circle cx={lng} cy={-Math.max(lat, -60)} r="9" />
        </svg>
      )}
    </>
  );
}

function addLand(map: MapLibre, coordinates: Position[][][]): () => void {
  const ofLand = { source: "land", maxzoom: 9 };
  const sea = { "background-color": colorOf("sea"), "background-opacity": FADING };
  const land = { "fill-color": colorOf("land"), "fill-opacity": FADING, "fill-antialias": false };
  const shore = { "line-color": colorOf("coast"), "line-width": 0.75, "line-opacity": FADING };
  const remove = addLayers(map, {
    id: "land",
    slot: "backdrop",
    source: { type: "geojson", data: { type: "MultiPolygon", coordinates }, maxzoom: 8 },
    layers: [
      { id: "sea", type: "background", paint: sea },
      { id: "land", type: "fill", ...ofLand, paint: land },
      { id: "shore", type: "line", ...ofLand, paint: shore },
    ],
  });
  map.moveLayer("shore", "coast");
  return remove;
}

function outlineOf(land: Position[][][]): string {
  return land.filter(([ring]) => ring.length > 100).map(([ring]) => {
    const few = ring.filter(([, y], at) => at % 20 === 0 || y === -90);
    return `M${few.map(([x, y]) => `${Math.round(x)} ${Math.round(-y)}`).join(" ")}z`;
  }).join("");
}

function Graticule({ map }: { map: MapLibre }): VNode {
  const [[west, south], [east, north]] = map.getBounds().toArray();
  const leastStep = LEAST_GAP_PIXELS * 360 / (512 * 2 ** map.getZoom());
  const step = STEPS.findLast((each) => each >= leastStep) ?? STEPS[0];
  return (
    <div class="graticule" aria-hidden="true">
      {multiples(step, west, east).map((longitude) => (
        <div
          key={longitude}
          class="meridian"
          style={{ left: `${map.project([longitude, 0]).x}px` }}
        >
          <span>{inDegrees(wrapped(longitude), "EW", 6)}</span>
        </div>
      ))}
      {multiples(step, south, north).map((latitude) => (
        <div
          key={`${latitude}N`}
          class="parallel"
          style={{ top: `${map.project([0, latitude]).y}px` }}
        >
          <span>{inDegrees(latitude, "NS", 6)}</span>
        </div>
      ))}
    </div>
  );
}

function multiples(step: number, from: number, to: number): number[] {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, at) => (first + at) * step);
}
