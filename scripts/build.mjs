// Makes dist/, which is what gets packed. npm runs this as `prepare`.
import { existsSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { installDependencies, ROOT } from "./setup.mjs";

// npm also prepares a checkout at every install in it. It sets this variable only when it packs
// the folder, or installs it into another project.
const isForCheckout = process.env.npm_lifecycle_event === "prepare" &&
  !process.env.npm_package_resolved;

if (!isForCheckout) {
  // These belong to the npm that started us, and would mislead the one that we start.
  for (const name of ["dry_run", "global", "prefix"]) delete process.env[`npm_config_${name}`];
  if (!existsSync(join(ROOT, "node_modules", "esbuild"))) installDependencies();
  await (await import("./build-package.mjs")).buildPackage();
}
