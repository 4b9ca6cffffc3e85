import type { ErrorEvent, Map as MapLibre } from "maplibre-gl";
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { BBox } from "../../rpc/client/mod.ts";
import { envelopeOf } from "../../src/geometry/positions.ts";
import { byId } from "../features/by-id.ts";
import { IconButton } from "../icon.tsx";
import type { Frame } from "../panels/snippet.ts";
import { Failure, Notice } from "../states.tsx";
import { useLoad } from "../use-load.ts";
import type { View } from "../view.ts";
import { Backdrop } from "./backdrop.tsx";
import { addDrawing, addHighlight } from "./layers.ts";
import { Legend } from "./legend.tsx";
import { unwrapped, wrapped } from "./longitudes.ts";
import { Pointer } from "./pointer.tsx";
import type { Drawing } from "./tiles.ts";
import { useMap } from "./use-map.ts";

const FITTING = { padding: 44, animate: false };
/** Features may all be at one point. */
const MAX_FEATURE_FIT = 16;

type Props = {
  apiKey?: string;
  view: View;
  drawing?: Drawing;
  /** A grid that stays under whatever is chosen. */
  beneath?: Drawing;
  onFrame(frame: Frame): void;
};

export function MapView(props: Props): VNode {
  const box = useRef<HTMLDivElement>(null);
  const { map, error } = useMap(box, props.apiKey);
  return (
    <>
      <div class="canvas" ref={box} />
      {map && <Contents map={map} {...props} />}
      {error !== undefined && (
        <div class="over card">
          <Notice icon="warning" title="The map needs WebGL">
            This browser does not offer it. Everything else here works without.
          </Notice>
        </div>
      )}
    </>
  );
}

function Contents({ map, view, drawing, beneath, onFrame }: Props & { map: MapLibre }): VNode {
  function fit(): void {
    if (!drawing) return;
    const maxZoom = drawing.legend ? map.getMaxZoom() : MAX_FEATURE_FIT;
    // The table may just have come or gone.
    map.resize().fitBounds(unwrapped(drawing.bbox), { ...FITTING, maxZoom });
  }
  useEffect(fit, [drawing?.handle.id]);
  useEffect(() => map.on("moveend", () => onFrame(frameOf(map))).unsubscribe, []);
  useEffect(() => onFrame(frameOf(map)), [drawing]);

  const { isBusy, failure, retry, round } = useProgress(map, drawing);
  useEffect(() => drawing && addDrawing(map, drawing, "data"), [drawing, round]);
  useEffect(() => beneath && addDrawing(map, beneath, "beneath"), [beneath, round]);
  useHighlight(map, drawing, view.feature);

  return (
    <>
      <Backdrop map={map} />
      {isBusy && <div class="busy" role="progressbar" aria-label="Drawing" />}
      <div class="controls card">
        <IconButton icon="plus" label="Zoom in" onClick={() => map.zoomIn()} />
        <IconButton icon="minus" label="Zoom out" onClick={() => map.zoomOut()} />
        <IconButton icon="fit" label="Fit the data" disabled={!drawing} onClick={fit} />
      </div>
      {drawing && <Legend drawing={drawing} view={view} />}
      <Pointer map={map} drawing={drawing} view={view} />
      {failure && (
        <div class="over">
          <Failure error={`Some tiles are missing. ${failure}`} retry={retry} />
        </div>
      )}
    </>
  );
}

function frameOf(map: MapLibre): Frame {
  const [[west, south], [east, north]] = map.getBounds().toArray();
  const [left, right] = east - west >= 360 ? [-180, 180] : [wrapped(west), wrapped(east)];
  const short = (angle: number): number => Number(angle.toFixed(map.getZoom() > 14 ? 7 : 4));
  const bbox: BBox = [short(left), short(south), short(right), short(north)];
  const { clientWidth, clientHeight } = map.getCanvas();
  return { bbox, size: [clientWidth, clientHeight] };
}

type Progress = { isBusy: boolean; failure?: string; round: number; retry(): void };

function useProgress(map: MapLibre, drawing?: Drawing): Progress {
  const [isBusy, setIsBusy] = useState(true);
  const [failure, setFailure] = useState<string>();
  const [round, setRound] = useState(0);
  useEffect(() => {
    setFailure(undefined);
    const subscriptions = [
      map.on("dataloading", () => setIsBusy(true)),
      map.on("idle", () => setIsBusy(false)),
      map.on("error", (event) => whyFailed(event).then(setFailure)),
    ];
    return () => subscriptions.forEach((each) => each.unsubscribe());
  }, [drawing, round]);
  return { isBusy, failure, round, retry: () => setRound(round + 1) };
}

/** In the server's own words, if it refused a tile. */
async function whyFailed({ error }: ErrorEvent): Promise<string> {
  if (!("body" in error && error.body instanceof Blob)) return error.message;
  const answer = await new Response(error.body).json().catch(() => undefined);
  return answer?.error?.message ?? "The server did not answer.";
}

/** From the feature itself, since a tile may have left it out. The map goes to it if need be. */
function useHighlight(map: MapLibre, drawing?: Drawing, id?: string): void {
  const { value: geometry } = useLoad(async (signal) => {
    if (!drawing?.vector_layers || !id) return undefined;
    const query = { filter: byId(drawing.handle, id), select: [], crs: "EPSG:4326", limit: 1 };
    return (await drawing.handle.query(query, { signal })).features[0]?.geometry;
  }, [drawing, id]);

  useEffect(() => {
    const box = geometry && envelopeOf(geometry);
    if (!box) return;
    if (!map.getBounds().intersects(box)) {
      map.fitBounds(box, { ...FITTING, maxZoom: map.getZoom() });
    }
    return addHighlight(map, geometry);
  }, [geometry]);
}
