/** `geosilo/server`: the server, for a program to embed. */
export type { Config } from "./config.ts";
export type { AppRouter } from "./router.ts";
export { serve, type ServeOptions, type Server } from "./server.ts";
export { hashKey, makeKey } from "./keys.ts";
