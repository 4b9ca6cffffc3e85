import type { Provider } from "../storage/provider.ts";
import { asciigrid } from "./asciigrid/provider.ts";
import { esriRaw } from "./esri-raw/provider.ts";
import { flatgeobuf } from "./flatgeobuf/provider.ts";
import { csv } from "./csv/provider.ts";
import { folder } from "./folder/provider.ts";
import { geojson } from "./geojson/provider.ts";
import { geopackage } from "./geopackage/provider.ts";
import { geoparquet } from "./geoparquet/provider.ts";
import { geotiff } from "./geotiff/provider.ts";
import { gpx } from "./gpx/provider.ts";
import { landsat } from "./landsat/provider.ts";
import { netcdf } from "./netcdf/provider.ts";
import { postgres } from "./postgres/provider.ts";
import { shapefile } from "./shapefile/provider.ts";
import { sqlite } from "./sqlite/provider.ts";
import { wkt } from "./wkt/provider.ts";
import { worldfile } from "./worldfile/provider.ts";
import { xml } from "./xml/provider.ts";

/** A new format is one folder and one entry here. */
export const BUILT_IN_PROVIDERS: readonly Provider[] = [
  folder,
  postgres,
  geotiff,
  netcdf,
  geopackage,
  sqlite,
  shapefile,
  flatgeobuf,
  geoparquet,
  worldfile,
  asciigrid,
  landsat,
  wkt,
  geojson,
  gpx,
  xml,
  esriRaw,
  csv,
];
