// Prints the version and the path of the runtime that runs it.
import process from "node:process";

console.log(`${process.versions.bun ?? process.versions.deno}\n${process.execPath}`);
