import process from "node:process";
import { z } from "zod";

/** What the runtime and GDAL need to find their own files. The rest may hold secrets. */
const PASSED_ON =
  /^(PATH|HOME|XDG_CACHE_HOME|DENO_DIR|(DY)?LD_LIBRARY_PATH|GDAL_(DATA|DRIVER_PATH)|PROJ_(DATA|LIB))$/;

export const gdalSettings = z.strictObject({
  /** The path of libgdal, or a name that the system's loader knows. */
  library: z.string().min(1).optional(),
  /** GDAL's short names of the drivers to allow, in place of the usual ones. */
  drivers: z.array(z.string().min(1)).min(1).optional(),
});

export type GdalSettings = z.output<typeof gdalSettings>;

export function variablesForGdal(): Record<string, string | undefined> {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => PASSED_ON.test(name)));
}
