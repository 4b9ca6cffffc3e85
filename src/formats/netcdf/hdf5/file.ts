/** NetCDF-4: datasets are variables, and dimension scales are dimensions. */
import type { CallContext } from "../../../call-context.ts";
import type { Failure } from "../../../errors.ts";
import type { BlockCache, Shelf } from "../../../grid/block-cache.ts";
import type { ByteSource } from "../../../io/source.ts";
import {
  Attributes,
  cellCount,
  type FileDimension,
  type NetcdfFile,
  type Variable,
} from "../model.ts";
import { readDataset } from "./data.ts";
import { type Hdf5Dataset, readObjects, readScales } from "./objects.ts";
import { Session } from "./session.ts";
import { CLASS, sampleTypeOf, stringsFrom } from "./values.ts";

/** How the format keeps its own books. The NetCDF library hides these too. */
const HIDDEN = ["CLASS", "NAME", "_Netcdf4Dimid", "_Netcdf4Coordinates", "_nc3_strict"];
const ONLY_A_DIMENSION = "This is a netCDF dimension but not a netCDF variable";

/** Marks a variable that has a dimension's name without being its coordinate. */
const NAMESAKE = "_nc4_non_coord_";

/** Deflate, shuffle, Fletcher32, szip, N-bit and scale-offset have the numbers up to this. */
const LAST_BUILT_IN_FILTER = 6;

const FILTER_NAMES = new Map([
  [307, "bzip2"],
  [32000, "LZF"],
  [32001, "Blosc"],
  [32004, "LZ4"],
  [32008, "bitshuffle"],
  [32013, "ZFP"],
  [32015, "Zstandard"],
]);

const MAX_CHUNK_BYTES = 256 * 1024 * 1024;
const MAX_TEXT_BYTES = 16 * 1024 * 1024;

export async function openNetcdf4(
  source: ByteSource,
  cache: BlockCache,
  call: CallContext,
): Promise<NetcdfFile> {
  const size = await source.size();
  const session = new Session(source, size);
  const objects = await readObjects(session, size, call);
  const datasets = objects.filter((object) => object.kind === "dataset");
  const scales = new Map(
    datasets.map(({ attributes, path }) => [attributes.number("_Netcdf4Dimid"), path] as const)
      .filter((_, at) => isScale(datasets[at])),
  );
  const shelf = cache.shelf();
  const file: NetcdfFile = {
    name: source.name,
    version: "NetCDF-4",
    groups: new Map(),
    variables: new Map(),
    warnings: [],
    close() {
      shelf.close();
      session.close();
    },
  };

  for (const object of objects) {
    const { path } = object;
    if (object.kind === "group") file.groups.set(path, visible(object.attributes));
    if (object.kind === "link") file.warnings.push(`${path} is a link, which is not followed.`);
    if (object.kind === "damaged") file.warnings.push(object.failure.message);
    if (object.kind !== "dataset" || !object.metadata.shape) continue;
    if (object.attributes.text("NAME")?.startsWith(ONLY_A_DIMENSION)) continue;
    const dimensions = await dimensionsOf(object, { session, scales }, call);
    const variable = variableOf(object, dimensions, { session, shelf });
    file.variables.set(variable.name, variable);
  }
  return file;
}

function isScale({ attributes }: Hdf5Dataset): boolean {
  return attributes.text("CLASS") === "DIMENSION_SCALE";
}

/** By their numbers where the file gives those: following a scale searches the whole file. */
async function dimensionsOf(
  dataset: Hdf5Dataset,
  { session, scales }: { session: Session; scales: Map<number | undefined, string> },
  call: CallContext,
): Promise<FileDimension[]> {
  const shape = dataset.metadata.shape ?? [];
  let names = dataset.attributes.numbers("_Netcdf4Coordinates").map((id) => scales.get(id));
  if (names.length !== shape.length || names.includes(undefined)) {
    names = isScale(dataset) ? [dataset.path] : await readScales(session, dataset, call);
  }
  return shape.map((size, at) => {
    const name = names[at];
    return name ? { name, size } : { name: `dim_${at}`, size, isUnnamed: true };
  });
}

function variableOf(
  dataset: Hdf5Dataset,
  dimensions: FileDimension[],
  { session, shelf }: { session: Session; shelf: Shelf },
): Variable {
  const { path, metadata, filters } = dataset;
  const chunks = metadata.chunks ?? undefined;
  const layout = { shape: metadata.shape ?? [], sampleBytes: metadata.size, chunks };
  const stored = { session, shelf, path, ...layout, isFiltered: filters.length > 0 };
  const variable: Variable = {
    name: path.replace(NAMESAKE, ""),
    dimensions,
    attributes: visible(dataset.attributes),
    type: sampleTypeOf(metadata),
    chunks,
    refusal: refusalOf(dataset, session.name),
    read: (box, call) => readDataset(stored, box, call),
  };
  const bytes = metadata.total_size * metadata.size;
  if (metadata.type === CLASS.string && !variable.refusal && bytes <= MAX_TEXT_BYTES) {
    variable.readText = (call) =>
      session.run({
        what: `the values of ${path}`,
        bytes: MAX_TEXT_BYTES,
        work: ({ hdf5, handle }) =>
          stringsFrom(hdf5, metadata, (to) => {
            return hdf5.get_dataset_data(handle, path, null, null, null, to);
          }),
      }, call);
  }
  return variable;
}

function visible(attributes: Attributes): Attributes {
  return new Attributes([...attributes].filter(([name]) => !HIDDEN.includes(name)));
}

function refusalOf({ path, metadata, filters }: Hdf5Dataset, file: string): Failure | undefined {
  const unsupported = (why: string): Failure => {
    return { reason: "UNSUPPORTED_STORAGE", message: `${path} in ${file} ${why}` };
  };
  const { shape, maxshape, chunks, size } = metadata;
  const isSound = (length: number, at: number): boolean =>
    Number.isSafeInteger(length) && length <= (maxshape?.[at] ?? length);
  if (!shape?.every(isSound) || chunks?.includes(0)) {
    const message = `${path} in ${file} has an impossible size. Copy the file again.`;
    return { reason: "CORRUPT_DATA", message };
  }
  if (metadata.virtual_sources) {
    return unsupported("is a virtual dataset, whose sources are never opened. Open those.");
  }
  const filter = filters.find(({ id }) => id > LAST_BUILT_IN_FILTER);
  if (filter) {
    const name = `${FILTER_NAMES.get(filter.id) ?? filter.name} (${filter.id})`.trim();
    return unsupported(
      `needs the filter ${name}, which is not supported. Rewrite it with deflate.`,
    );
  }
  if (cellCount(chunks ?? []) * size > MAX_CHUNK_BYTES) {
    const why = "has chunks of over 256 MiB. Rewrite it with smaller ones (nccopy -c).";
    return { ...unsupported(why), reason: "LIMIT_EXCEEDED" };
  }
  return undefined;
}
