/** One feature's values, which can be changed where the key and the format allow it. */
import type { Geometry } from "geojson";
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { FeatureInput, Handle } from "../../rpc/client/mod.ts";
import { reasonOf } from "../../src/errors.ts";
import { IconButton } from "../icon.tsx";
import { Failure, Notice, Pending } from "../states.tsx";
import { useLoad } from "../use-load.ts";
import { byId } from "./by-id.ts";
import { Field } from "./field.tsx";
import { mayDropEdits, useUnsaved } from "./unsaved.ts";
import { parsed, valueOf } from "./values.ts";

/** A geometry with more text than this is not put into the page. */
const MAX_GEOMETRY_CHARACTERS = 100_000;

type Props = {
  handle: Handle;
  /** With none, a new feature is made. */
  id?: string;
  /** After a write or on closing, with the feature that is to be shown then. */
  onDone(id?: string): void;
};

/** Only the fields that the user has touched. */
type Drafts = { properties: Map<string, string>; geometry?: string };

const UNTOUCHED: Drafts = { properties: new Map() };

export function Editor({ handle, id, onDone }: Props): VNode {
  const [drafts, setDrafts] = useState(UNTOUCHED);
  const [outcome, setOutcome] = useState<
    { error?: unknown; isWriting?: boolean; isSaved?: boolean }
  >({});
  const load = useLoad(async (signal) => {
    if (id === undefined) return { features: [blankOf(handle)], version: undefined };
    return await handle.query({ filter: byId(handle, id), limit: 1 }, { signal });
  }, []);
  // Once edited, it stays at the version that the user saw, so that a write in between is a conflict.
  useEffect(() => {
    const isBehind = load.value?.version && load.value.version !== handle.version;
    if (isBehind && drafts === UNTOUCHED) load.reload();
  }, [handle.version, drafts]);
  useUnsaved(drafts !== UNTOUCHED && !outcome.isWriting);

  if (!load.value) return <Pending load={load} label="Loading the feature" />;
  const { features: [feature], version: ifVersion } = load.value;
  if (!feature) {
    return <Notice title={`There is no feature ${id}`}>It may have been deleted.</Notice>;
  }

  async function write(work: () => Promise<string | undefined>): Promise<void> {
    if (outcome.isWriting) return;
    setOutcome({ isWriting: true });
    try {
      const shown = await work();
      if (shown === id) load.reload();
      setDrafts(UNTOUCHED);
      setOutcome({ isSaved: true });
      onDone(shown);
    } catch (error) {
      setOutcome({ error });
    }
  }

  function save(event: Event): void {
    event.preventDefault();
    write(async () => {
      const changes = changesOf(handle, feature, drafts);
      if (id === undefined) return String((await handle.add([{ ...feature, ...changes }])).ids[0]);
      const features = [{ id: feature.id, ...changes }];
      await handle.replaceIf(byId(handle, id), { features }, { ifVersion });
      return id;
    });
  }

  function remove(doomed: string): void {
    if (!confirm(`Delete feature ${doomed} from ${handle.name}? This cannot be undone.`)) return;
    write(() => handle.removeIf(byId(handle, doomed), { ifVersion }).then(() => undefined));
  }

  function edit(next: Drafts): void {
    setDrafts(next);
    if (outcome.isSaved || next === UNTOUCHED) setOutcome({});
  }

  function catchUp(): void {
    load.reload();
    setOutcome({});
  }

  function close(): void {
    if (mayDropEdits()) onDone();
  }

  const isUntouched = drafts === UNTOUCHED;
  return (
    <form class="editor" onSubmit={save} aria-busy={outcome.isWriting}>
      <header>
        <h3>{id === undefined ? "New feature" : `Feature ${id}`}</h3>
        <IconButton icon="close" label="Close the feature" onClick={close} />
      </header>
      <Fields handle={handle} feature={feature} drafts={drafts} edit={edit} />
      {handle.writable && (
        <footer>
          {outcome.error !== undefined && <Refusal error={outcome.error} catchUp={catchUp} />}
          <div class="actions">
            <button type="submit" class="primary" disabled={isUntouched && id !== undefined}>
              Save
            </button>
            {!isUntouched && <button type="button" onClick={() => edit(UNTOUCHED)}>Revert</button>}
            <span class="muted" role="status">{outcome.isSaved && "Saved"}</span>
            {id !== undefined && (
              <button type="button" class="danger" onClick={() => remove(id)}>Delete</button>
            )}
          </div>
        </footer>
      )}
    </form>
  );
}

type FieldsProps = {
  handle: Handle;
  feature: FeatureInput;
  drafts: Drafts;
  edit(drafts: Drafts): void;
};

function Fields({ handle: { type, writable, crs }, feature, drafts, edit }: FieldsProps): VNode {
  const { geometry, properties } = feature;
  const isHuge = JSON.stringify(geometry ?? null).length > MAX_GEOMETRY_CHARACTERS;
  return (
    <>
      {type?.properties.map((property) => (
        <Field
          key={property.name}
          property={property}
          stored={properties?.[property.name]}
          draft={drafts.properties.get(property.name)}
          readOnly={!writable}
          onEdit={(text) =>
            edit({ ...drafts, properties: new Map(drafts.properties).set(property.name, text) })}
        />
      ))}
      {type?.geometry && (
        <Field
          property={{ name: type.geometry, type: isHuge ? "string" : "json" }}
          hint={crs?.code ? `GeoJSON in ${crs.code}` : "GeoJSON"}
          stored={isHuge ? `A ${geometry?.type} that is too large to show here` : geometry}
          draft={drafts.geometry}
          readOnly={!writable || isHuge}
          onEdit={(text) => edit({ ...drafts, geometry: text })}
        />
      )}
    </>
  );
}

function Refusal({ error, catchUp }: { error: unknown; catchUp(): void }): VNode {
  if (reasonOf(error) !== "VERSION_CONFLICT") return <Failure error={error} />;
  return (
    <div class="failure" role="alert">
      <p>
        The store has changed since this feature was read, so nothing was written. The fields that
        you edited will keep your values.
      </p>
      <button type="button" onClick={catchUp}>Load the latest</button>
    </div>
  );
}

/** A new point starts among the others, where the user will find it. */
function blankOf({ envelope, type }: Handle): FeatureInput {
  if (!envelope || type?.geometryType !== "Point") return {};
  const [west, south, east, north] = envelope;
  const middle = [west > east ? west : (west + east) / 2, (south + north) / 2];
  return {
    geometry: { type: "Point", coordinates: middle.map((each) => Number(each.toFixed(6))) },
  };
}

/** It has a geometry only if that was edited. */
function changesOf({ type }: Handle, feature: FeatureInput, drafts: Drafts): FeatureInput {
  const changes = (type?.properties ?? []).flatMap((property) => {
    const draft = drafts.properties.get(property.name);
    return draft === undefined ? [] : [[property.name, valueOf(property, draft)]];
  });
  const properties = { ...feature.properties, ...Object.fromEntries(changes) };
  if (drafts.geometry === undefined) return { properties };
  const geometry = parsed<Geometry | null>("The geometry", drafts.geometry.trim() || "null");
  return { properties, geometry };
}
