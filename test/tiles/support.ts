import assert from "node:assert/strict";
import { VectorTile } from "@mapbox/vector-tile";
import { PbfReader } from "pbf";
import sharp from "sharp";
import { contextOf } from "../../src/call-context.ts";
import { answerTile } from "../../src/tiles/answer.ts";

/** The tile that holds a place, and the place's share of its width and height. */
export function tileAt(longitude, latitude, z) {
  const east = (longitude + 180) / 360 * 2 ** z;
  const south = (1 - Math.log(Math.tan(Math.PI * (0.25 + latitude / 360))) / Math.PI) / 2 * 2 ** z;
  const [x, y] = [Math.floor(east), Math.floor(south)];
  return { address: { z, x, y }, path: `${z}/${x}/${y}`, within: [east - x, south - y] };
}

export async function imageOf(bytes) {
  const { data, info } = await sharp(bytes).toColourspace("srgb").ensureAlpha().raw()
    .toBuffer({ resolveWithObject: true });
  const side = info.width;
  function at([across, down]) {
    const start = 4 * (Math.floor(down * side) * side + Math.floor(across * side));
    return [...data.subarray(start, start + 4)];
  }
  return { data, side, at, shown: data.filter((alpha, i) => i % 4 === 3 && alpha > 0).length };
}

export function layerOf(bytes) {
  const layers = Object.values(new VectorTile(new PbfReader(bytes)).layers);
  assert.equal(layers.length, 1);
  const [layer] = layers;
  const features = Array.from({ length: layer.length }, (_, index) => {
    const feature = layer.feature(index);
    const paths = feature.loadGeometry().map((path) => path.map(({ x, y }) => [x, y]));
    return { id: feature.id, type: feature.type, properties: { ...feature.properties }, paths };
  });
  return { name: layer.name, features };
}

/** The step of a store's worker, on a dataset at hand. */
export function tilesOf(dataset) {
  const target = { dataset, holder: { version: () => Promise.resolve("1") } };
  const ask = (request) => answerTile(target, { known: [], ...request }, contextOf());
  async function image(address, options = {}) {
    const { bytes, notes } = await ask({ address, format: "png", options });
    return { ...await imageOf(bytes), ...notes.tile };
  }
  return {
    ask,
    image,
    json: async (options = {}) =>
      JSON.parse(new TextDecoder().decode((await ask({ options })).bytes)),
    async colorAt(longitude, latitude, z, options = {}) {
      const { address, within } = tileAt(longitude, latitude, z);
      return (await image(address, options)).at(within);
    },
  };
}
