// A user's program that holds the library and the server.
import { open } from "geosilo";
import { connect } from "geosilo/client";
import { serve } from "geosilo/server";

await using server = await serve({ root: "data", state: "state", port: 0, log() {} });
await using remote = await connect(server.url).open("ramp.tif");
await using local = await open("data/ramp.tif");
const windows = [await remote.read({}), await local.read({})];
console.log(windows.map(({ bands }) => bands[0].data[1]).join());

export function mistake(): Promise<unknown> {
  // @ts-expect-error: a port is a number
  return serve({ port: "80" });
}
