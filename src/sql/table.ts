/** What the schema says of one table or view. */
import type { FeatureType, Property } from "../resource.ts";
import { type Column, readColumns } from "./columns.ts";
import type { Database } from "./database.ts";
import type { Flavor } from "./flavor.ts";
import type { GeometryColumn } from "./geometry.ts";
import { type Keys, keysOf, type Reference, referencesOf } from "./keys.ts";
import { findIndex, type SpatialIndex } from "./rtree.ts";
import type { Entry } from "./schema.ts";
import { folded, identifier, type Sql, sql } from "./sql.ts";
import { checkViewCost } from "./view-cost.ts";

export type Table = Entry & Keys & {
  /** The table, under the alias `t`. */
  from: Sql;
  /** True unless it is an ordinary table: its rows are worked out, and it is never written. */
  isComputed: boolean;
  /** True when the rowid is a declared key. VACUUM may change any other. */
  hasStableRowids: boolean;
  /** All that it declares, in order. */
  columns: Column[];
  geometry?: GeometryColumn;
  index?: SpatialIndex;
  properties: Map<string, Column>;
  /** The statements that made its triggers, in lower case. */
  triggers: string[];
  isUtf8: boolean;
  type: FeatureType;
  warnings: string[];
};

export const MEASURES_WARNING = "GeoJSON has no measures: M values are left out of the geometries.";
export const CURVES_WARNING = "GeoJSON has no curves: arcs are given as lines, in steps of 4°.";

const GEOJSON_TYPES = ["Point", "LineString", "Polygon"].flatMap((name) => [name, `Multi${name}`]);

export function readTable(database: Database, flavor: Flavor, entry: Entry): Table {
  const { name, source } = entry;
  const isComputed = entry.kind !== "table";
  if (isComputed) checkViewCost(database, entry);
  const columns = readColumns(database, source, isComputed);
  const { geometry, index, viewKey, warnings } = flavor.traitsOf(database, entry, columns);
  const keys: Keys = isComputed
    ? { id: viewKey, locator: [] }
    : keysOf(database, name, columns, flavor.takesAnyKey);
  const properties = columns.filter((column) => column !== keys.id && column !== geometry?.column);
  const references = new Map(isComputed ? [] : referencesOf(database, name));
  const triggers = database.all(sql`
    SELECT lower(sql) FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ${name} COLLATE NOCASE`);

  const table: Table = {
    ...entry,
    ...keys,
    from: sql`${identifier(source)} t`,
    isComputed,
    hasStableRowids: keys.rowid?.keyPlace === 1,
    columns,
    geometry,
    properties: new Map(properties.map((column) => [column.name, column])),
    triggers: triggers.map(([text]) => String(text)),
    isUtf8: database.value(sql`PRAGMA encoding`) === "UTF-8",
    type: typeOf(name, keys.id, geometry, properties.map((one) => propertyOf(one, references))),
    warnings,
  };
  if (index && !isComputed) table.index = findIndex(database, table, index.name, keys[index.key]);
  return { ...table, warnings: [...warnings, ...warningsOf(table)] };
}

/** Whether each of these events has a trigger that mentions the target. */
export function hasTriggers({ triggers }: Table, target: string, events: string[]): boolean {
  const mentioning = triggers.filter((text) => text.includes(folded(target).replaceAll('"', '""')));
  return events.every((event) =>
    mentioning.some((text) => new RegExp(`\\bafter\\s+${event}\\b`).test(text))
  );
}

function propertyOf({ name, type, nullable }: Column, all: Map<string, Reference>): Property {
  const references = all.get(folded(name));
  return references ? { name, type, nullable, references } : { name, type, nullable };
}

export function typeOf(
  name: string,
  id: Column | undefined,
  geometry: GeometryColumn | undefined,
  properties: Property[],
): FeatureType {
  const type: FeatureType = { name, properties };
  if (id) type.id = id.name;
  if (id?.type === "string") type.idType = "string";
  if (geometry) type.geometry = geometry.column.name;
  const geometryType = GEOJSON_TYPES.find((known) => known.toUpperCase() === geometry?.typeName);
  if (geometryType) type.geometryType = geometryType;
  return type;
}

export function lossesOf(geometry: GeometryColumn | undefined): string[] {
  const warnings = geometry?.m === 1 ? [MEASURES_WARNING] : [];
  if (/CURVE|CIRCULAR|SURFACE/.test(geometry?.typeName ?? "")) warnings.push(CURVES_WARNING);
  return warnings;
}

function warningsOf({ id, rowid, geometry, index, properties }: Table): string[] {
  const warnings: string[] = [];
  if (!id) warnings.push("It has no key, so its features have no ids.");
  else if (id === rowid && id.keyPlace === 0) {
    warnings.push("It has no integer key. Its ids are SQLite's rowids, which VACUUM may change.");
  }
  if (index?.isSound === false) warnings.push("Its R-tree lacks features, and is not searched.");
  warnings.push(...lossesOf(geometry));
  for (const { name, type, isGuessed } of properties.values()) {
    if (isGuessed) warnings.push(`"${name}" has no known type. By its first rows it is ${type}.`);
  }
  return warnings;
}
