/** Creates, replaces, updates and deletes one feature (Part 4). */
import type { Geometry } from "geojson";
import type { CallContext } from "../call-context.ts";
import { bindFilter } from "../cql2/bind.ts";
import { isRecord } from "../cql2/values.ts";
import { parseCrs } from "../crs/mod.ts";
import { fail, messageOf } from "../errors.ts";
import { misfit } from "../features/check.ts";
import { addFeatures, commit } from "../features/edit.ts";
import type { Feature, FeatureSet, Revision } from "../features/feature-set.ts";
import { revisionOf } from "../features/revision.ts";
import { checkGeometry } from "../geometry/check.ts";
import { reprojector } from "../geometry/reproject.ts";
import { isAmong } from "../owner/file-tag.ts";
import { checkJsonDepth } from "../wire/depth.ts";
import { idCondition } from "./conditions.ts";
import { type Frame, frameOf, swapAxes } from "./frame.ts";
import { findFeature, shown, tagOf } from "./items.ts";
import { noteRenumbered, requireUnmoved } from "./renumbering.ts";
import type { Body, EditRequest } from "./steps.ts";

type Members = Record<string, unknown>;

export async function createItem(
  set: FeatureSet,
  { json, crs }: Body,
  call: CallContext,
): Promise<{ id: string }> {
  const given = featureIn(json, ["type"]);
  const geometry = storedGeometry(given.geometry, set, frameOf(set, crs));
  const { ids } = await addFeatures(set, { features: [{ ...given, geometry }] }, call);
  return { id: String(ids[0]) };
}

/** With no body it deletes. The feature is tested inside the transaction that changes it. */
export async function editItem(
  set: FeatureSet,
  request: EditRequest,
  call: CallContext,
): Promise<{ isFound: boolean; tag?: string }> {
  const { id, body, ifMatch, ifNoneMatch } = request;
  const change = body ? replacer(set, body, request.isPatch, call) : () => "remove" as const;
  let isFound = false;
  const revise: Revision["revise"] = (feature) => {
    if (String(feature.id) !== id) return "skip";
    isFound = true;
    const tag = tagOf(feature);
    if ((ifMatch && !isAmong(tag, ifMatch)) || (ifNoneMatch && isAmong(tag, ifNoneMatch))) {
      const problem = `Feature ${id} of ${set.name} does not meet the request's condition`;
      fail("VERSION_CONFLICT", `${problem}. Read it again, then repeat the write.`);
    }
    if (!ifMatch || ifMatch.includes("*")) requireUnmoved(set, id);
    return change(feature);
  };
  const filter = bindFilter(idCondition(id, set.type), set.type);
  await commit(set, undefined, (transaction) => transaction.revise(filter, { revise }), call);
  if (!isFound) return { isFound };

  // A write that is stored must not be reported as failed.
  const now = await findFeature(set, id, { checkpoint(): void {} }).catch(() => undefined);
  if (!body && now) noteRenumbered(set, id);
  return { isFound, tag: body && now && tagOf(now) };
}

function replacer(
  set: FeatureSet,
  { json, crs }: Body,
  isPatch: boolean | undefined,
  call: CallContext,
): Revision["revise"] {
  const frame = frameOf(set, crs);
  const given = featureIn(json, isPatch ? [] : ["type", "geometry", "properties"]);
  return (old) => {
    // The way to another CRS and back would move a geometry that the client has not touched.
    const isKept = sameCoordinates(given.geometry, shown(old, set, frame, call).geometry);
    const geometry = isKept ? undefined : storedGeometry(given.geometry, set, frame);
    const properties = isPatch ? patched(old, given.properties) : given.properties;
    // An id in the body is ignored (/req/create-replace-delete/put-rid).
    const members: Members = { ...given, id: old.id, geometry, properties };
    return revisionOf({ features: [members] }, set.type).revise(old);
  };
}

/** The body, less the `links` that a GET adds to a feature. */
function featureIn(json: Uint8Array, required: string[]): Members {
  checkJsonDepth(json);
  let value: unknown;
  try {
    value = JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(json.slice()));
  } catch (error) {
    fail("ILLEGAL_ARGUMENT", `The body is not JSON in UTF-8: ${messageOf(error)}`);
  }
  if (!isRecord(value) || (value.type ?? "Feature") !== "Feature") {
    fail("ILLEGAL_ARGUMENT", "The body is not a GeoJSON Feature. Send one feature at a time.");
  }
  const { links: _, ...members } = value;
  const missing = required.find((name) => members[name] === undefined);
  if (missing) fail("ILLEGAL_ARGUMENT", `The feature has no "${missing}". Send all of it.`);
  return members;
}

function storedGeometry(
  given: unknown,
  set: FeatureSet,
  frame: Frame,
): Geometry | null | undefined {
  if (given === undefined || given === null) return given;
  const refuse = (problem: string): never => {
    return misfit(set.type, "The feature", `its geometry ${problem}`);
  };
  const checked = checkGeometry(given, refuse);
  const geometry = frame.isYFirst ? swapAxes(checked) : checked;
  if (!frame.crs || !set.crs) return geometry;
  return reprojector(parseCrs(frame.crs), set.crs)(geometry) ??
    refuse("lies where the collection's CRS is not defined. Check Content-Crs");
}

function sameCoordinates(given: unknown, geometry: Geometry | null): boolean {
  if (!isRecord(given) || !geometry) return given === geometry;
  const textOf = ({ type, coordinates, geometries }: Members): string =>
    JSON.stringify([type, coordinates, geometries]);
  return textOf(given) === textOf({ ...geometry });
}

/** A null stays, so that the name of a property that is being cleared is still checked. */
function patched({ properties }: Feature, patch: unknown): unknown {
  if (!isRecord(patch)) return patch;
  const changes = Object.entries(patch).map(([name, value]) => {
    return [name, merged(properties[name], value)];
  });
  return { ...properties, ...Object.fromEntries(changes) };
}

/** JSON Merge Patch (RFC 7396). */
function merged(target: unknown, patch: unknown): unknown {
  if (!isRecord(patch)) return patch;
  const members = new Map(isRecord(target) ? Object.entries(target) : []);
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) members.delete(name);
    else members.set(name, merged(members.get(name), value));
  }
  return Object.fromEntries(members);
}
