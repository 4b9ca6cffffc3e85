/** The WHERE clauses of a table's statements. */
import type { CallContext } from "../call-context.ts";
import { boxesOf } from "../cql2/boxes.ts";
import { fail } from "../errors.ts";
import type { Area, Scan } from "../features/feature-set.ts";
import type { BBox } from "../resource.ts";
import type { Database } from "./database.ts";
import { dialectOf, type Relation } from "./filter.ts";
import { allOf, anyOf, joined, type Sql, sql } from "./sql.ts";
import { asStored } from "./values.ts";
import { RowReader } from "./rows.ts";
import type { SpatialIndex } from "./rtree.ts";
import type { Table } from "./table.ts";
import { whereOf } from "./where.ts";

/**
 * A search collects and orders all that the R-tree finds. Past this many, it is cheaper to go
 * through the table in order and stop when the page is full.
 */
const MANY_CANDIDATES = 50_000;

/** `stopsEarly` says that the statement reads rows in the table's order, and only some of them. */
export function conditionsOf(
  database: Database,
  table: Table,
  { filter, area }: Pick<Scan, "filter" | "area">,
  stopsEarly: boolean,
  call: CallContext,
): Sql[] {
  const conditions = [stoppable(database, table, call)];
  const boxes = filter && boxesOf(filter);
  if (boxes && table.index?.isSound) conditions.push(foundIn(table.index, boxes, sql`1`));
  // The dialect has SQL for every filter, so the test is exact.
  const test = filter && whereOf(filter, dialectOf(relationOf(database, table, call))).test;
  if (test) conditions.push(test);
  if (area) conditions.push(inArea(database, table, { area, stopsEarly }, call));
  return conditions;
}

export function relationOf(database: Database, table: Table, call: CallContext): Relation {
  const reader = new RowReader(table, database.name, []);
  return {
    database,
    isUtf8: table.isUtf8,
    checkpoint: () => call.checkpoint(),
    isRowid: (column) => column === table.rowid,
    geometryOf: (blob) => reader.geometry(blob),
    columnOf({ role, name }) {
      const columns = { id: table.id, geometry: table.geometry?.column };
      const column = role === "property" ? table.properties.get(name) : columns[role];
      return column ?? fail("INTERNAL", `"${name}" was bound to another table than ${table.name}.`);
    },
  };
}

/** Always true. It lets a caller stop a scan that goes on long without giving a row. */
function stoppable(database: Database, table: Table, call: CallContext): Sql {
  function checkpoint(): number {
    call.checkpoint();
    return 1;
  }
  if (table.rowid) return sql`(${table.rowid.ref} & 1023 OR ${database.callback(checkpoint, [])})`;
  // Naming the columns puts the call in the innermost loop of a view's join.
  const columns = [table.id, table.geometry?.column, ...table.properties.values()].slice(0, 500);
  const mentions = columns.flatMap((column) => column ? [sql`typeof(${column.ref})`] : []);
  return database.callback(checkpoint, mentions);
}

function inArea(
  database: Database,
  table: Table,
  { area, stopsEarly }: { area: Area; stopsEarly: boolean },
  call: CallContext,
): Sql {
  const { geometry, index, id } = table;
  if (!geometry || area.boxes.length === 0) return sql`0`;
  const reader = new RowReader(table, database.name, []);
  const meets = database.callback(([blob, key]) => {
    call.checkpoint();
    const shape = reader.geometry(blob, key === null ? undefined : asStored(key));
    return Number(shape !== null && area.meets(shape));
  }, [geometry.column.ref, id?.ref ?? sql`NULL`]);
  if (!index?.isSound) return meets;

  const { from: rtree, key: { ref: key } } = index;
  const isInside = area.isExact ? anyOf(area.boxes.map(inside)) : sql`0`;
  if (stopsEarly && area.boxes.some((box) => findsMany(database, rtree, box))) {
    const isMatch = allOf([anyOf(area.boxes.map(overlapping)), anyOf([isInside, meets])]);
    return sql`(SELECT ${isMatch} FROM ${rtree} WHERE r.id = ${key})`;
  }
  const meetsByKey = sql`(SELECT ${meets} FROM ${table.from} WHERE ${key} = r.id)`;
  return foundIn(index, area.boxes, anyOf([isInside, meetsByKey]));
}

/** True for the rows whose entry in the R-tree overlaps one of the boxes and passes the test. */
function foundIn({ from, key }: SpatialIndex, boxes: BBox[], test: Sql): Sql {
  if (boxes.length === 0) return sql`0`;
  const searches = boxes
    .map((box) => sql`SELECT r.id FROM ${from} WHERE ${overlapping(box)} AND ${test}`);
  return sql`${key.ref} IN (${joined(searches, " UNION ALL ")})`;
}

function findsMany(database: Database, rtree: Sql, box: BBox): boolean {
  const beyond = sql`SELECT 1 FROM ${rtree} WHERE ${
    overlapping(box)
  } LIMIT 1 OFFSET ${MANY_CANDIDATES}`;
  return database.first(beyond) !== undefined;
}

function overlapping([west, south, east, north]: BBox): Sql {
  return sql`(r.maxx >= ${west} AND r.minx <= ${east} AND r.maxy >= ${south} AND r.miny <= ${north})`;
}

/**
 * The R-tree rounds outwards, so an entry inside the box proves that its geometry is. An entry of
 * zeros proves nothing: older writers make one for a geometry that is null or empty.
 */
function inside([west, south, east, north]: BBox): Sql {
  return sql`(r.minx >= ${west} AND r.maxx <= ${east} AND r.miny >= ${south} AND r.maxy <= ${north}
    AND (r.minx <> 0 OR r.maxy <> 0))`;
}
