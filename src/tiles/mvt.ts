/** Writes one layer of a Mapbox Vector Tile, version 2.1. */
import { PbfWriter } from "pbf";
import type { Feature } from "../features/feature-set.ts";
import { type Field, isTileId } from "./fields.ts";
import { EXTENT } from "./project.ts";
import type { Shape } from "./shapes.ts";

const TILE = { layers: 3 };
const LAYER = { name: 1, features: 2, keys: 3, values: 4, extent: 5, version: 15 };
const FEATURE = { id: 1, tags: 2, type: 3, geometry: 4 };
const VALUE = { string: 1, double: 3, sint: 6, bool: 7 };
const GEOMETRY_TYPES = { Point: 1, LineString: 2, Polygon: 3 };
const COMMANDS = { moveTo: 1, lineTo: 2, closePath: 7 };
/** The tile's own tag and length. */
const WRAPPING_BYTES = 6;

export type Item = { feature: Feature; shape: Shape };

type Value = { tag: number; value: string | number | boolean };

export class LayerWriter {
  readonly #pbf = new PbfWriter();
  readonly #fields: Field[];
  readonly #maxBytes: number;
  /** The index of each value that has been written, by its tag and text. */
  readonly #values = new Map<string, number>();

  constructor(name: string, fields: Field[], maxBytes: number) {
    this.#fields = fields;
    this.#maxBytes = maxBytes - WRAPPING_BYTES;
    this.#pbf.writeVarintField(LAYER.version, 2);
    this.#pbf.writeStringField(LAYER.name, name);
    this.#pbf.writeVarintField(LAYER.extent, EXTENT);
    for (const field of fields) this.#pbf.writeStringField(LAYER.keys, field.name);
  }

  /** False if it does not fit, and then the layer is as it was. */
  add({ feature, shape }: Item): boolean {
    const pbf = this.#pbf;
    const start = pbf.pos;
    const added: string[] = [];
    const tags: number[] = [];
    this.#fields.forEach((field, index) => {
      const value = valueIn(feature, field);
      if (value) tags.push(index, this.#indexOf(value, added));
    });
    pbf.writeMessage(LAYER.features, () => {
      if (isTileId(feature.id)) pbf.writeVarintField(FEATURE.id, feature.id);
      pbf.writePackedVarint(FEATURE.tags, tags);
      pbf.writeVarintField(FEATURE.type, GEOMETRY_TYPES[shape.type]);
      pbf.writePackedVarint(FEATURE.geometry, commandsOf(shape));
    }, undefined);
    if (pbf.pos <= this.#maxBytes) return true;
    pbf.pos = start;
    for (const key of added) this.#values.delete(key);
    return false;
  }

  finish(): Uint8Array<ArrayBuffer> {
    const tile = new PbfWriter();
    tile.writeBytesField(TILE.layers, this.#pbf.finish());
    return new Uint8Array(tile.finish());
  }

  #indexOf(value: Value, added: string[]): number {
    const key = `${value.tag}${value.value}`;
    const known = this.#values.get(key);
    if (known !== undefined) return known;
    this.#pbf.writeMessage(LAYER.values, writeValue, value);
    added.push(key);
    return this.#values.set(key, this.#values.size).size - 1;
  }
}

function valueIn(feature: Feature, field: Field): Value | undefined {
  const value = field.valueOf(feature);
  if (value === null || value === undefined) return undefined;
  if (field.type === "json" || typeof value === "object") {
    return { tag: VALUE.string, value: JSON.stringify(value) };
  }
  if (typeof value === "boolean") return { tag: VALUE.bool, value };
  if (typeof value !== "number") return { tag: VALUE.string, value: String(value) };
  // The zigzag doubles an integer, which must still be exact.
  const isWhole = field.type === "integer" && Number.isInteger(value) && Math.abs(value) < 2 ** 52;
  return { tag: isWhole ? VALUE.sint : VALUE.double, value };
}

function writeValue({ tag, value }: Value, pbf: PbfWriter): void {
  if (typeof value === "string") pbf.writeStringField(tag, value);
  else if (typeof value === "boolean") pbf.writeBooleanField(tag, value);
  else if (tag === VALUE.sint) pbf.writeSVarintField(tag, value);
  else pbf.writeDoubleField(tag, value);
}

function commandsOf({ type, parts }: Shape): number[] {
  const numbers: number[] = [];
  let cursor = [0, 0];
  function command(id: number, positions: number[][]): void {
    numbers.push(positions.length << 3 | id);
    for (const position of positions) {
      numbers.push(zigzag(position[0] - cursor[0]), zigzag(position[1] - cursor[1]));
      cursor = position;
    }
  }
  if (type === "Point") {
    command(COMMANDS.moveTo, parts.map(([[point]]) => point));
    return numbers;
  }
  for (const path of parts.flat()) {
    command(COMMANDS.moveTo, path.slice(0, 1));
    command(COMMANDS.lineTo, path.slice(1, type === "Polygon" ? -1 : undefined));
    if (type === "Polygon") numbers.push(1 << 3 | COMMANDS.closePath);
  }
  return numbers;
}

function zigzag(number: number): number {
  return number << 1 ^ number >> 31;
}
