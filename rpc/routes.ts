import { callsRoute } from "./calls-route.ts";
import { filesRoute } from "./files.ts";
import { ogcRoute } from "./ogc/route.ts";
import type { Route } from "./route.ts";
import { tilesRoute } from "./tiles/route.ts";

/** Every route that takes a tenant's key. */
export const ROUTES: readonly Route[] = [callsRoute, filesRoute, ogcRoute, tilesRoute];
