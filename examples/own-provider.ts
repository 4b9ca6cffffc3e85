// A format of grids: the line "HEIGHTS width height", then that many numbers.
// docs/providers.md goes through this file.
import { firstKeyword, GeosiloError, type Grid, type Provider } from "geosilo";

const heights: Provider = {
  name: "heights",
  title: "Plain heights",
  suffixes: ["heights"],
  mimeTypes: ["text/plain"],
  holds: "grid",

  async probe(connector) {
    const first = await firstKeyword(connector);
    if (first.status !== "found") return first;
    const isOurs = first.keyword === "HEIGHTS" && /^ \d+ \d+\s/.test(first.rest);
    return { status: isOurs ? "supported" : "unsupported" };
  },

  async open(connector) {
    return { root: gridOf(connector.name, await connector.text()) };
  },
};

function gridOf(name: string, text: string): Grid {
  const [width, height, ...cells] = text.trim().split(/\s+/).slice(1).map(Number);
  if (cells.length !== width * height || cells.some(Number.isNaN)) {
    throw new GeosiloError("CORRUPT_DATA", `${name} lacks some of its numbers. Copy it again.`);
  }
  return {
    kind: "grid",
    name,
    shape: { width, height },
    bands: [{ name: "height", dataType: "float64", unit: "m" }],
    readWindow({ window, bands }, call) {
      const samples = new Float64Array(window.width * window.height);
      for (let row = 0; row < window.height; row++) {
        call.checkpoint();
        const start = (window.y + row) * width + window.x;
        samples.set(cells.slice(start, start + window.width), row * window.width);
      }
      return Promise.resolve({ bands: bands.map(() => samples.slice()) });
    },
  };
}

export default heights;
