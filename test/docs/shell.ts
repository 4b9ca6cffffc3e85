/** Runs an `sh` block. */
import assert from "node:assert/strict";
import type { Stage } from "./stage.ts";

/** These install, build, test or start something, which the checks of the package and CI do. */
const SETUP = ["npm", "npx", "bun", "bunx", "deno", "node", "git", "cd", "mkdir", "apt"];
const GDAL = ["gdalinfo", "gdal_translate", "gdalwarp", "ogrinfo", "ogr2ogr"];
const KNOWN = ["geosilo", "curl", "export", ...GDAL];

function commandsOf(code: string) {
  const lines = code.replaceAll("\\\n", " ").split("\n").map((line) => line.trim());
  return lines.filter((line) => line && !line.startsWith("#"));
}

/** The first word that sets no variable, or the program whose output sets one. */
const programOf = (command: string) =>
  /^(?:\w+=\$\(|\w+=(?:"[^"]*"|\S*) +)*(\S+)/.exec(command)![1];

const uses = (code: string, programs: string[]) =>
  commandsOf(code).some((command) => programs.includes(programOf(command)));

export const isSetup = (code: string) => uses(code, SETUP);
export const needsGdal = (code: string) => uses(code, GDAL);

export async function runShell(code: string, stage: Stage) {
  const commands = commandsOf(stage.localized(code));
  for (const command of commands) {
    assert.ok(KNOWN.includes(programOf(command)), `test/docs/shell.ts cannot run: ${command}`);
    if (!command.startsWith("geosilo serve")) stage.requireLoopback(command);
  }
  const own = commands.filter((command) => programOf(command) === "geosilo");
  if (own.length === 0) return void await stage.shell(commands.join("\n"));
  for (const command of commands) {
    // The shell only splits the command's words. The player, which has geosilo loaded, runs it.
    const printed = await stage.shell(`geosilo() { printf '%s\\0' "$@"; }\n${command}`);
    if (own.includes(command)) await stage.play({ words: printed.split("\0").slice(0, -1) });
  }
}
