/** What examples need besides the demo. Each is made for an example that mentions its name. */
import { mkdirSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { bandFile, level1, odl, sceneFiles } from "../formats/landsat/scenes.ts";
import { classicFile, range } from "../support/netcdf.ts";
import type { Scratch } from "../support/scratch.ts";

function weather(folder: Scratch) {
  const dimensions = { time: 2, level: 3, lat: 4, lon: 4 };
  const variables = {
    time: ["time", [10, 11], { units: "hours since 2017-08-20" }],
    level: ["level", [500, 700, 850], { units: "hPa" }],
    lat: ["lat", range(4, 49.5), { units: "degrees_north" }],
    lon: ["lon", range(4, 4.5), { units: "degrees_east" }],
    u: ["time level lat lon", range(96), { scale_factor: 0.5 }],
    rain: ["time lat lon", range(32)],
  };
  folder.write("weather.nc", classicFile({ dimensions, variables }));
}

function scene(folder: Scratch) {
  const contents = { FILE_NAME_BAND_1: "S_B1.TIF", FILE_NAME_BAND_5: "S_B5.TIF" };
  const { "S_MTL.txt": mtl, ...bands } = sceneFiles(odl(level1({ contents })));
  const files = { ...bands, "LC09_MTL.txt": mtl, "S_B1.TIF": bandFile(1), "S_B5.TIF": bandFile(5) };
  for (const [name, content] of Object.entries(files)) folder.write(`scene/${name}`, content);
}

function sqlite(folder: Scratch) {
  const database = new DatabaseSync(folder.path("alps.sqlite"));
  database.exec(`CREATE TABLE huts (id INTEGER PRIMARY KEY, beds INTEGER, wkt TEXT);
    INSERT INTO huts VALUES (1, 120, 'POINT (7.62 45.96)')`);
  database.close();
}

const dataFolder = (folder: Scratch) => mkdirSync(folder.path("data/alps"), { recursive: true });

export const FIXTURES: Record<string, (folder: Scratch) => void> = {
  "weather.nc": weather,
  "scene/LC09_MTL.txt": scene,
  "alps.sqlite": sqlite,
  "data/alps": dataFolder,
  'root: "data"': dataFolder,
};
