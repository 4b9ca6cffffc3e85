/**
 * Writes the demo's files with geosilo's own writers. Those of features take no title, so each
 * format is given one in the place where it keeps it.
 */
import { writeFileSync } from "node:fs";
import { join, parse } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { contextOf } from "../../src/call-context.ts";
import { fail } from "../../src/errors.ts";
import { GEOPACKAGE } from "../../src/formats/geopackage/flavor.ts";
import { geotiff } from "../../src/formats/geotiff/provider.ts";
import { givenBy } from "../../src/grid/write-given.ts";
import { wholeSupply } from "../../src/grid/write-update.ts";
import { createLibrary } from "../../src/library/library.ts";
import { documentedTree } from "../../src/metadata/documented.ts";
import { writeIsoXml } from "../../src/metadata/xml/write.ts";
import { storeGrid } from "../../src/owner/grid-files.ts";
import { makeFile } from "../../src/sql/new-file.ts";
import { LocalStorage } from "../../src/storage/local-storage.ts";
import { Workshop } from "../../src/table/workshop.ts";
import { SIDE } from "./cells.ts";
import { type Item, supplyOf } from "./layer.ts";
import type { FilledBand } from "./pictures.ts";
import { GRID_CRS, TRANSFORM } from "./shapes.ts";

type About = { title: string; abstract: string };
type Layer = About & { items: Item[] };

export class Folder {
  readonly #path: string;
  readonly #library = createLibrary();

  constructor(path: string) {
    this.#path = path;
  }

  async grid(name: string, documentation: About, bands: FilledBand[]): Promise<void> {
    const path = join(this.#path, name);
    const grid = { width: SIDE, height: SIDE, transform: TRANSFORM };
    const supply = { ...wholeSupply(givenBy({ grid, crs: GRID_CRS, bands })), documentation };
    const { registry } = this.#library;
    const call = contextOf();
    const job = { storage: new LocalStorage({ path }), provider: geotiff, registry, supply, call };
    await Workshop.use(path, { call }, (workshop) => storeGrid(workshop, job));
  }

  async geopackage(name: string, layers: Record<string, Layer>): Promise<void> {
    const path = join(this.#path, name);
    const tables = Object.entries(layers).map(([name, { items }]) => {
      return { name, supply: supplyOf(name, items) };
    });
    await makeFile(path, GEOPACKAGE, tables, contextOf());
    const database = new DatabaseSync(path);
    const describe = database.prepare(
      "UPDATE gpkg_contents SET identifier = ?, description = ? WHERE table_name = ?",
    );
    for (const [name, { title, abstract }] of Object.entries(layers)) {
      describe.run(title, abstract, name);
    }
    database.close();
  }

  async geojson(name: string, { title, abstract, items }: Layer): Promise<void> {
    const path = join(this.#path, name);
    const empty = { type: "FeatureCollection", title, description: abstract, features: [] };
    writeFileSync(path, JSON.stringify(empty));
    await using file = await this.#library.open(path, { mode: "write" });
    await file.updateType({ properties: supplyOf(name, items).type.properties });
    await file.add(items);
  }

  async gpx(name: string, { title, abstract, items }: Layer): Promise<void> {
    const path = join(this.#path, name);
    writeFileSync(
      path,
      `<gpx version="1.1" creator="geosilo" xmlns="http://www.topografix.com/GPX/1/1">
  <metadata><name>${title}</name><desc>${abstract}</desc></metadata>
</gpx>\n`,
    );
    await using file = await this.#library.open(path, { mode: "write" });
    await (await file.find("tracks")).add(items);
  }

  async shapefile(name: string, { items, ...about }: Layer): Promise<void> {
    await this.features(name, items);
    writeFileSync(join(this.#path, `${name}.xml`), writeIsoXml(documentedTree(about)));
  }

  async features(name: string, items: Item[]): Promise<void> {
    const { name: stem, ext } = parse(name);
    const storage = new LocalStorage({ path: join(this.#path, name) });
    const providers = this.#library.registry.list();
    const provider = providers.find(({ suffixes }) => suffixes.includes(ext.slice(1)));
    if (!provider?.writeFeatures) fail("UNSUPPORTED_STORAGE", `No format writes ${name}.`);
    await provider.writeFeatures(storage, supplyOf(stem, items), contextOf());
  }
}
