import { Map as MapLibre, ScaleControl, setWorkerUrl } from "maplibre-gl";
import type { RefObject } from "preact";
import { useEffect, useState } from "preact/hooks";
import { headersFor, SERVER } from "../session.ts";

setWorkerUrl(`${SERVER}explorer/map-worker.js`);

/** Empty layers, each of which marks where one kind of layer ends. */
export const SLOTS = ["backdrop", "beneath", "data", "coast", "shapes"] as const;

/** One of the page's own colours, so that the map is as light or dark as the rest. */
export function colorOf(name: string): string {
  return getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();
}

/** The map comes once it takes layers. It always has north up. */
export function useMap(
  box: RefObject<HTMLElement | null>,
  key?: string,
): { map?: MapLibre; error?: unknown } {
  const [state, setState] = useState<{ map?: MapLibre; error?: unknown }>({});
  useEffect(() => {
    if (!box.current) return;
    try {
      const map = createMap(box.current, key);
      map.once("style.load", () => setState({ map }));
      return () => map.remove();
    } catch (error) {
      setState({ error });
    }
  }, []);
  return state;
}

function createMap(container: HTMLElement, key?: string): MapLibre {
  const map = new MapLibre({
    container,
    style: {
      version: 8,
      sources: {},
      layers: SLOTS.map((id) => ({ id, type: "background", layout: { visibility: "none" } })),
    },
    center: [10, 25],
    zoom: 0.5,
    attributionControl: false,
    dragRotate: false,
    maxPitch: 0,
    transformRequest: (url) => ({ url, headers: headersFor(key) }),
  });
  map.touchZoomRotate.disableRotation();
  map.keyboard.disableRotation();
  map.addControl(new ScaleControl(), "bottom-right");
  return map;
}

/** Draws the component again whenever the map moves. */
export function useMoves(map: MapLibre): void {
  const [, setMoves] = useState(0);
  useEffect(() => map.on("move", () => setMoves((count) => count + 1)).unsubscribe, [map]);
}
