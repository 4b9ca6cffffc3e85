import type { Geometry } from "geojson";
import { fail, messageOf, reasonOf } from "../errors.ts";
import { type Feature, type FeatureId, setProperty } from "../features/feature-set.ts";
import { WkbReader } from "../geometry/wkb-reader.ts";
import type { Column } from "./columns.ts";
import type { Row } from "./database.ts";
import type { GeometryCodec } from "./geometry.ts";
import { type Sql, sql, type SqlValue } from "./sql.ts";
import { asStored, DECODERS } from "./values.ts";
import { CURVES_WARNING, MEASURES_WARNING, type Table } from "./table.ts";

/** The id and the geometry come before the properties. */
const FIRST_PROPERTY = 2;
const BYTES_PER_VALUE = 8;
const BYTES_PER_POSITION = 16;

/** What makes a table's rows features, in any database. */
type Shown = Pick<Table, "name" | "id" | "geometry" | "properties">;

/** Turns the rows of one statement into features. */
export class RowReader {
  /** What to select. More may follow it. */
  readonly selected: readonly Sql[];
  readonly #codec?: GeometryCodec;
  readonly #place: string;
  readonly #columns: Column[];
  readonly #decoders: (typeof DECODERS.string)[];
  /** What a row costs before its text and blobs. Each feature repeats the names. */
  readonly #rowBytes: number;
  readonly #wkb = new WkbReader();
  readonly #misfits = new Set<Column>();
  #bytes = 0;

  constructor(table: Shown, fileName: string, names?: readonly string[], withGeometry = true) {
    const all = [...table.properties.values()];
    const wanted = names && new Set(names);
    this.#columns = wanted ? all.filter(({ name }) => wanted.has(name)) : all;
    this.#decoders = this.#columns.map(({ type }) => DECODERS[type]);
    this.#place = `${table.name} of ${fileName}`;
    this.#rowBytes = this.#columns.reduce(
      (sum, { name }) => sum + name.length + BYTES_PER_VALUE,
      0,
    );
    const leading = [table.id, withGeometry ? table.geometry?.column : undefined];
    this.selected = [...leading, ...this.#columns].map((column) => column?.ref ?? sql`NULL`);
    this.#codec = table.geometry?.codec;
  }

  /** Roughly how much has been read. */
  get bytes(): number {
    return this.#bytes + BYTES_PER_POSITION * this.#wkb.arcPositions;
  }

  feature(row: Row): Feature {
    const properties: Record<string, unknown> = {};
    for (let index = 0; index < this.#columns.length; index++) {
      const value = this.#value(index, row[FIRST_PROPERTY + index]);
      setProperty(properties, this.#columns[index].name, value);
    }
    this.#bytes += this.#rowBytes + sizeOf(row[1]);
    const id = row[0] === null ? undefined : asStored(row[0]);
    const geometry = this.geometry(row[1], id);
    if (id === undefined) return { type: "Feature", geometry, properties };
    return { type: "Feature", id, geometry, properties };
  }

  geometry(stored: SqlValue, id?: FeatureId): Geometry | null {
    if (stored === null || !this.#codec) return null;
    try {
      return this.#codec.read(stored, this.#wkb);
    } catch (error) {
      const subject = `The geometry of ${id === undefined ? "a feature" : `feature ${id}`}`;
      const message = `${subject} in ${this.#place} ${messageOf(error)}`;
      return fail(
        reasonOf(error) ?? "INTERNAL",
        `${message}. Replace it, or filter it out.`,
        error,
      );
    }
  }

  warnings(): string[] {
    const warnings = Array.from(
      this.#misfits,
      ({ name, type }) => `"${name}" holds values that are not ${type}. They are given as stored.`,
    );
    if (this.#wkb.droppedMeasures) warnings.push(MEASURES_WARNING);
    if (this.#wkb.arcPositions > 0) warnings.push(CURVES_WARNING);
    return warnings;
  }

  #value(index: number, stored: SqlValue): unknown {
    if (stored === null) return null;
    this.#bytes += sizeOf(stored);
    const value = this.#decoders[index](stored);
    if (value !== undefined) return value;
    this.#misfits.add(this.#columns[index]);
    return asStored(stored);
  }
}

function sizeOf(value: SqlValue): number {
  return typeof value === "string" || value instanceof Uint8Array ? value.length : 0;
}
