/** The files that `geosilo serve` offers when it is given no folder: a generated mountain. */
import { mkdirSync } from "node:fs";
import { Folder } from "./folder.ts";
import { coverBand, elevationBand, reliefBands } from "./pictures.ts";
import { hutItem, peaks, placeHuts } from "./places.ts";
import { makeTerrain } from "./terrain.ts";
import { findTrails, trackItem, trailItem } from "./trails.ts";
import { findLakes, lakeItem, reserves, rivers } from "./water.ts";

export async function writeDemo(path: string): Promise<void> {
  const terrain = makeTerrain();
  const lakes = findLakes(terrain);
  const huts = placeHuts(terrain);
  const trails = findTrails(huts, lakes, terrain);
  const cover = coverBand(terrain, lakes);

  mkdirSync(path, { recursive: true });
  const folder = new Folder(path);
  await Promise.all([
    folder.grid("terrain.tif", about("Terrain", "Heights in metres"), [elevationBand(terrain)]),
    folder.grid("landcover.tif", about("Land cover", "Six classes, by height and slope"), [cover]),
    folder.grid(
      "relief.tif",
      about("Shaded relief", "The land cover, lit from the north-west"),
      reliefBands(terrain, cover.data),
    ),
    folder.geopackage("mountain.gpkg", {
      huts: {
        ...about("Huts", "Places to sleep, each on level ground"),
        items: huts.map((hut) => hutItem(hut, terrain)),
      },
      trails: {
        ...about("Trails", "The easiest ways between the huts"),
        items: trails.map((trail) => trailItem(trail, terrain)),
      },
    }),
    folder.geojson("lakes.geojson", {
      ...about("Lakes", "Hollows of the terrain, filled to the brim"),
      items: lakes.map((lake) => lakeItem(lake, terrain)),
    }),
    folder.gpx("walks.gpx", {
      ...about("Walks", "The trails as tracks, with heights"),
      items: trails.map((trail) => trackItem(trail, terrain)),
    }),
    folder.shapefile("reserves.shp", {
      ...about("Protected areas", "Whole valleys, bounded by their ridges"),
      items: reserves(terrain),
    }),
    folder.features("rivers.fgb", rivers(terrain)),
    folder.features("peaks.csv", peaks(terrain)),
  ]);
}

function about(subject: string, content: string): { title: string; abstract: string } {
  return {
    title: `${subject} of a generated mountain`,
    abstract: `${content}. All of geosilo's demo is generated: it shows no real place.`,
  };
}
