"""Prints axis-table.ts from PROJ's database. Run it with a Python that has GDAL's bindings."""
from osgeo import gdal, osr

gdal.PushErrorHandler("CPLQuietErrorHandler")
gdal.SetConfigOption("OSR_USE_NON_DEPRECATED", "NO")

ranges = []
for code in sorted({int(info.code) for info in osr.GetCRSInfoListFromDatabase("EPSG")}):
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(code)
    if not (crs.IsGeographic() or crs.IsProjected()):
        continue
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    is_exception = (crs.GetDataAxisToSRSAxisMapping()[0] == 2) != bool(crs.IsGeographic())
    if is_exception and ranges and ranges[-1][1] == code - 1:
        ranges[-1][1] = code
    elif is_exception:
        ranges.append([code, code])

print("// Written by axis-table.py. deno fmt lays it out.\n")
print("/** First and last EPSG codes of runs that are projected with y first, or geographic with x. */")
print(f"export const UNUSUAL_ORDER: readonly number[] = {[end for run in ranges for end in run]};")
