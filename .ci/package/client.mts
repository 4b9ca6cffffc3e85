// A user's program. It is type-checked with the browser's globals alone, and run on Node.
import { connect, GeosiloError } from "geosilo/client";

export async function visit(url: string): Promise<unknown> {
  const silo = connect(url);
  await using ramp = await silo.open("ramp.tif");
  const { grid, bands } = await ramp.read({});

  await using own = await silo.open("own.heights");
  const heights = (await own.read({})).bands[0].data;

  await using file = await silo.open("huts.gpkg", { mode: "write" });
  const huts = await file.find("huts");
  await huts.add([{
    geometry: { type: "Point", coordinates: [7.7, 46] },
    properties: { name: "New", beds: 12 },
  }]);
  const { features } = await huts.query({ filter: "beds < 20", crs: "EPSG:2056" });
  const { removed } = await huts.removeIf("name = 'New'");

  const refusal = await silo.open("absent.tif").catch((error) => error);
  return {
    corner: bands[0].data[grid.width * grid.height - 1],
    heights: [heights[0], heights[1]],
    added: features.map(({ properties }) => properties.name),
    removed,
    refusal: refusal instanceof GeosiloError && refusal.reason,
  };
}

export async function mistakes(url: string): Promise<void> {
  const handle = await connect(url).open("ramp.tif");
  // @ts-expect-error: there is no such field
  await handle.read({ box: [0, 0, 1, 1] });
  // @ts-expect-error: there is no such method
  await handle.read({ resampling: "best" });
  // @ts-expect-error: a width is a number
  (await handle.read({})).grid.width.toUpperCase();
  // @ts-expect-error: the answer has no such field
  (await handle.query({})).rows;
}
