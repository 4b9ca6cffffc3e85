/** The rows that a scan matches. A column is read only for batches in which it is needed. */
import type { Geometry } from "geojson";
import { boxesOf } from "../../cql2/boxes.ts";
import { type Field, fieldsOf } from "../../cql2/tree.ts";
import { refuseCursor } from "../../features/cursor.ts";
import { type Feature, type Scan, setProperty } from "../../features/feature-set.ts";
import { intersectionOf } from "../../geometry/positions.ts";
import type { BBox } from "../../resource.ts";
import { type Batch, type Condition, matcherOf } from "../../table/sequence.ts";
import type { Cells, ParquetFile, Reading, RowGroup, RowRange } from "./file.ts";
import type { GeometryColumn } from "./geo.ts";
import { geometryCells } from "./geometry.ts";
import type { Column, Leaf } from "./schema.ts";
import { boxIn, mayMatch, spanIn, type SpanOf } from "./statistics.ts";

const BATCH_ROWS = 2048;
/** A covering in single precision may have been rounded inwards. */
const FLOAT_SLACK = 2 ** -23;

/** A file's columns by what they are to a feature. */
export type Layout = {
  file: ParquetFile;
  geometry?: GeometryColumn;
  /** Further geometry columns are among these, and give GeoJSON. */
  properties: Map<string, Column | GeometryColumn>;
};

export type Wanted = { properties: readonly string[]; geometry: boolean };
export type Search = Condition & Pick<Scan, "sortBy"> & { wanted: Wanted };

type Features = (row: number) => Feature;

export async function* matchingRows(
  layout: Layout,
  search: Search,
  after: string | undefined,
  reading: Reading,
): AsyncGenerator<Batch> {
  if (after !== undefined && !/^\d{1,15}$/.test(after)) refuseCursor();
  const start = Number(after ?? 0);
  const places = [search.area?.boxes, search.filter && boxesOf(search.filter)]
    .filter((boxes) => boxes !== undefined).map((boxes) => boxes.map(widened));
  const isNear = (box: BBox): boolean =>
    places.every((boxes) => boxes.some((other) => intersectionOf(box, other)));

  for (const group of layout.file.groups) {
    const first = Math.max(start - group.firstRow, 0);
    if (first >= group.rowCount) continue;
    if (search.filter && !mayMatch(search.filter, spansOf(layout, group))) continue;
    const box = layout.geometry && places.length > 0 ? boxIn(group, layout.geometry) : undefined;
    if (box === null || (box && !isNear(box))) continue;

    for (let from = first; from < group.rowCount; from += BATCH_ROWS) {
      reading.call.checkpoint();
      const range = { group, from, to: Math.min(from + BATCH_ROWS, group.rowCount) };
      let rows = Array.from({ length: range.to - from }, (_, index) => from + index);
      const covering = places.length > 0 ? layout.geometry?.covering : undefined;
      if (covering) {
        const boxAt = await coveringCells(layout.file, covering, range, reading);
        rows = rows.filter((row) => isNear(boxAt(row)));
      }
      yield await batchOf(layout, search, { group, rows }, reading);
    }
  }
}

type Candidates = { group: RowGroup; rows: number[] };

async function batchOf(
  layout: Layout,
  search: Search,
  { group, rows: candidates }: Candidates,
  reading: Reading,
): Promise<Batch> {
  let rows = candidates;
  const load = (wanted: Wanted): Promise<Features> =>
    loadFeatures(layout, wanted, { group, rows }, reading);
  const matches = matcherOf(search);
  if (matches) {
    const tested = readsOf(fieldsOf(search.filter ? [search.filter] : []));
    const subject = await load({ ...tested, geometry: tested.geometry || !!search.area });
    rows = rows.filter((row) => {
      reading.call.checkpoint();
      return matches(subject(row));
    });
  }
  const sortKeys = await load(readsOf(search.sortBy.map(({ field }) => field)));
  const whole = await load(search.wanted);
  return {
    length: rows.length,
    peek: (index) => sortKeys(rows[index]),
    feature: (index) => whole(rows[index]),
    position: (index) => String(group.firstRow + rows[index] + 1),
  };
}

function readsOf(fields: Field[]): Wanted {
  return {
    properties: fields.filter(({ role }) => role === "property").map(({ name }) => name),
    geometry: fields.some(({ role }) => role === "geometry"),
  };
}

async function loadFeatures(
  { file, geometry, properties }: Layout,
  wanted: Wanted,
  { group, rows }: Candidates,
  reading: Reading,
): Promise<Features> {
  const range = { group, from: rows[0], to: rows[rows.length - 1] + 1 };
  const columns: [name: string, cells: Cells][] = [];
  let geometryAt: (row: number) => Geometry | null = () => null;
  const needed = [
    ...wanted.properties.flatMap((name) => properties.get(name) ?? []),
    ...geometry && wanted.geometry ? [geometry] : [],
  ];
  if (rows.length > 0) await file.prefetch(group, needed.flatMap(leavesOf));
  for (const name of rows.length > 0 ? wanted.properties : []) {
    const column = properties.get(name);
    if (!column) continue;
    const cells = "encoding" in column
      ? geometryCells(file, column, range, reading)
      : file.cells(column, range, reading);
    columns.push([name, await cells]);
  }
  if (geometry && wanted.geometry && rows.length > 0) {
    geometryAt = await geometryCells(file, geometry, range, reading);
  }
  return (row) => {
    const values = {};
    for (const [name, cells] of columns) setProperty(values, name, cells(row));
    const id = group.firstRow + row;
    return { type: "Feature", id, geometry: geometryAt(row), properties: values };
  };
}

function leavesOf(column: Column | GeometryColumn): Leaf[] {
  return ("encoding" in column ? column.column : column).shape.leaves;
}

async function coveringCells(
  file: ParquetFile,
  covering: Leaf[],
  range: RowRange,
  reading: Reading,
): Promise<(row: number) => BBox> {
  await file.prefetch(range.group, covering);
  const sides: Cells[] = [];
  for (const leaf of covering) {
    const shape = { kind: "value" as const, defined: leaf.maxDefinition, leaves: [leaf] };
    sides.push(await file.cells({ name: leaf.path.join("."), shape }, range, reading));
  }
  return (row) => {
    const side = (index: number, unknown: number): number => Number(sides[index](row) ?? unknown);
    return [side(0, -Infinity), side(1, -Infinity), side(2, Infinity), side(3, Infinity)];
  };
}

function spansOf({ properties }: Layout, group: RowGroup): SpanOf {
  return ({ role, name }) => {
    const { firstRow, rowCount } = group;
    if (role === "id") return { least: firstRow, greatest: firstRow + rowCount - 1 };
    const column = role === "property" ? properties.get(name) : undefined;
    if (!column || "encoding" in column || column.shape.kind !== "value") return undefined;
    return spanIn(group, column.shape.leaves[0]);
  };
}

function widened([west, south, east, north]: BBox): BBox {
  const lower = (value: number): number => value - Math.abs(value) * FLOAT_SLACK;
  return [lower(west), lower(south), -lower(-east), -lower(-north)];
}
