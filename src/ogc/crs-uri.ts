/** How OGC API - Features names a CRS. */
import { fail } from "../errors.ts";

export const CRS84_URI = "http://www.opengis.net/def/crs/OGC/1.3/CRS84";
export const EPSG_URI = "http://www.opengis.net/def/crs/EPSG/0/";

const SPELLING =
  /^[<[]?(?:https?:\/\/www\.opengis\.net\/def\/crs\/)?(?:OGC(?::|\/1\.3\/)CRS84|EPSG(?::|\/0\/)(\d{1,6}))[>\]]?$/;

/** The URI of a CRS that is given as one, in the brackets of a header, or as EPSG:4326. */
export function crsUriOf(text: string | null | undefined): string {
  const match = SPELLING.exec(text ?? CRS84_URI);
  if (match) return match[1] === undefined ? CRS84_URI : EPSG_URI + match[1];
  const remedy = `Give one of the collection's crs list, such as ${CRS84_URI}`;
  return fail("UNSUPPORTED_CRS", `"${text?.slice(0, 100)}" is not the URI of a CRS. ${remedy}.`);
}
