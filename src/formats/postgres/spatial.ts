/** PostGIS's columns: their values, their systems and their indexes. */
import { Buffer } from "node:buffer";
import { fail } from "../../errors.ts";
import { writeWkb } from "../../geometry/wkb-writer.ts";
import type { BBox } from "../../resource.ts";
import { type GeometryCodec, type GeometryColumn, measured } from "../../sql/geometry.ts";
import { anyOf, identifier, joined, type Sql, sql } from "../../sql/sql.ts";
import { crsOfRow, type FoundCrs, missingCrs, UNDEFINED_CRS } from "../../sql/srs.ts";
import type { Entry } from "./catalog.ts";
import type { Column } from "./columns.ts";
import type { Session } from "./session.ts";

const HAS_SRID = 0x2000_0000;
/** In degrees. It covers the rounding of sines and cosines. */
const MARGIN = 1e-6;

export type Spatial = GeometryColumn & {
  column: Column;
  /** The schema of PostGIS, which need not be on the search path. */
  postgis: Sql;
  isGeography: boolean;
  /** The column as a geometry. */
  planar: Sql;
  /** True when the column declares no SRID, and `srsId` is that of its first value. */
  isSampled: boolean;
};

export async function readSpatial(
  session: Session,
  { source, place }: Entry,
  column: Column,
): Promise<Spatial> {
  const { type, typeSchema, modifier } = column.attribute;
  const postgis = identifier(typeSchema);
  const isGeography = type === "geography";
  const planar = isGeography ? sql`${column.raw}::${postgis}.geometry` : column.raw;
  const [[name, declared]] = await session.all(sql`
    SELECT ${postgis}.postgis_typmod_type(${modifier}), ${postgis}.postgis_typmod_srid(${modifier})`);
  const [, typeName = "GEOMETRY", z, m] = /^(.+?)(Z)?(M)?$/.exec(String(name).toUpperCase()) ?? [];
  // Before type modifiers, an SRID was declared by a constraint.
  const stated = declared || place && await session.value(sql`
    SELECT ${postgis}.postgis_constraint_srid(${place.schema}, ${place.table}, ${column.name})`);
  const sampled = stated ? null : await session.value(sql`
    SELECT srid FROM (SELECT ${postgis}.ST_SRID(${planar}) srid FROM ${source} t LIMIT 1000) s
    WHERE srid IS NOT NULL LIMIT 1`);
  const srsId = Number(stated || sampled) || (isGeography ? 4326 : 0);
  const dimensions = modifier < 0 ? { z: 2, m: 2 } : { z: z ? 1 : 0, m: m ? 1 : 0 };
  const codec = codecOf(srsId, isGeography);
  const traits = { postgis, isGeography, planar, isSampled: !stated };
  return { column, codec, typeName, srsId, ...dimensions, ...traits };
}

export async function readCrs(session: Session, { postgis, srsId }: Spatial): Promise<FoundCrs> {
  if (srsId === 0) return UNDEFINED_CRS;
  const [row] = await session.all(sql`
    SELECT NULL, auth_name, auth_srid, srtext, proj4text FROM ${postgis}.spatial_ref_sys
    WHERE srid = ${srsId}`);
  return row ? crsOfRow(row) : missingCrs(srsId, "spatial_ref_sys");
}

/** Selects the west, south, east and north of a box. */
export function sidesOf({ postgis }: Spatial, box: Sql): Sql {
  const sides = [sql`ST_XMin`, sql`ST_YMin`, sql`ST_XMax`, sql`ST_YMax`];
  return sql`SELECT ${joined(sides.map((side) => sql`${postgis}.${side}(b)`))} FROM (${box}) e (b)`;
}

/** Selects the greatest width or height of a feature. */
export function reachOf({ postgis, planar }: Spatial, from: Sql): Sql {
  return sql`SELECT max(greatest(${postgis}.ST_XMax(b) - ${postgis}.ST_XMin(b),
    ${postgis}.ST_YMax(b) - ${postgis}.ST_YMin(b)))
    FROM (SELECT ${postgis}.Box3D(${planar}) b FROM ${from} OFFSET 0) e`;
}

/**
 * True for every feature that meets one of the boxes in the plane. A geography's index knows edges
 * as arcs, which stray from straight ones. Its corners do not, and one is within `reach` of the box.
 */
export function nearBoxes(spatial: Spatial, boxes: BBox[], reach: number): Sql {
  const { postgis, planar, column, srsId, isGeography } = spatial;
  if (boxes.length === 0) return sql`false`;
  const overlaps = sql`OPERATOR(${postgis}.&&)`;
  return anyOf(boxes.map((box) => {
    const sides = joined(box.map((side) => sql`${Math.max(-3e38, Math.min(side, 3e38))}`));
    const inPlane = sql`${planar} ${overlaps} ${postgis}.ST_MakeEnvelope(${sides}, ${srsId})`;
    if (!isGeography) return inPlane;
    const points = `SRID=${srsId};MULTIPOINT(${outermostOf(box, reach + MARGIN)})`;
    return sql`(${column.raw} ${overlaps} ${points}::${postgis}.geography AND ${inPlane})`;
  }));
}

/** The points of a widened box that lie furthest along the three axes of the globe. */
function outermostOf([west, south, east, north]: BBox, margin: number): string[] {
  function stops(low: number, high: number, limit: number): number[] {
    const [from, to] = [low - margin, high + margin]
      .map((end) => Math.max(-limit, Math.min(end, limit)));
    return [from, to, ...[-90, 0, 90].filter((angle) => angle > from && angle < to)];
  }
  return stops(west, east, 180).flatMap((x) => stops(south, north, 90).map((y) => `${x} ${y}`));
}

/** Extended well-known binary, little-endian. It is written as hexadecimal text. */
function codecOf(srid: number, isGeography: boolean): GeometryCodec {
  const codec: GeometryCodec = {
    read(stored, reader) {
      if (!Buffer.isBuffer(stored)) return fail("CORRUPT_DATA", "is not binary");
      const own = stored.readUInt32LE(1) & HAS_SRID ? stored.readInt32LE(5) : srid;
      if (own !== srid) fail("AMBIGUOUS_DATA", `has SRID ${own}, and the first one ${srid}`);
      return reader.read(stored, 0);
    },
    write({ geometry, hasZ, envelope = [0, 0, 0, 0] }, srsId, refuse) {
      if (isGeography && envelope.some((side, index) => Math.abs(side) > (index % 2 ? 90 : 180))) {
        refuse("lies beyond the longitudes and latitudes that a geography holds");
      }
      const bytes = Buffer.from(writeWkb(geometry, 4, hasZ).buffer);
      bytes.copyWithin(0, 4, 9);
      bytes.writeUInt32LE(bytes.readUInt32LE(1) | HAS_SRID, 1);
      bytes.writeInt32LE(srsId, 5);
      return bytes.toString("hex");
    },
    envelopeOf: (stored) => measured(codec, stored),
  };
  return codec;
}
