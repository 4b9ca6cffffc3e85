/** `geosilo keys`: makes, lists and revokes the keys of a configuration file. */
import {
  chmodSync,
  chownSync,
  existsSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, relative } from "node:path";
import { type ConfigFile, readAsWritten } from "../rpc/config-file.ts";
import { hashKey, makeKey } from "../rpc/keys.ts";
import { fail } from "../src/errors.ts";
import { codeOf, failOnFile, onFile } from "../src/io/file-errors.ts";
import { parseWords, UsageError } from "./arguments.ts";
import { printable } from "./terminal.ts";

const ID_LENGTH = 8;
const RELOAD = "Send a running server SIGHUP for it to take effect.";

type Flags = { config?: string; tenant?: string; root?: string; access?: string; name?: string };
type Tenant = NonNullable<ConfigFile["tenants"]>[string];
type Key = Tenant["keys"][number];

export function run(words: string[]): Promise<number> {
  const { flags, operands: [verb = "new", id] } = parseWords(words, {
    config: { type: "string" },
    tenant: { type: "string" },
    root: { type: "string" },
    access: { type: "string" },
    name: { type: "string" },
  }, 2);
  if (verb === "new" && id === undefined) add(flags);
  else if (verb === "list" && id === undefined) list(fileOf(flags));
  else if (verb === "revoke" && id !== undefined) revoke(fileOf(flags), id);
  else throw new UsageError("keys takes new, list, or revoke and a key's id.");
  return Promise.resolve(0);
}

function fileOf({ config }: Flags): string {
  if (config === undefined) throw new UsageError("Name the configuration file with --config.");
  return config;
}

/** Only the key goes to standard output, so that a script can take it. */
function add(flags: Flags): void {
  const { access = "read", name } = flags;
  if (access !== "read" && access !== "write") throw new UsageError("--access is read or write.");
  const key = makeKey();
  const entry: Key = { name, access, sha256: hashKey(key) };
  if (flags.config === undefined && flags.tenant === undefined) {
    console.error(`Add this to a tenant's "keys":\n  ${JSON.stringify(entry)}`);
  } else {
    const file = fileOf(flags);
    change(file, (config) => tenantIn(config, file, flags).keys.push(entry));
    console.error(`${file} now holds the hash of key ${idOf(entry)}. ${RELOAD}`);
  }
  console.error("The key itself is stored nowhere, and is shown only now:");
  console.log(key);
}

/** With `--root`, a tenant that is not there is made. */
function tenantIn(config: ConfigFile, file: string, { tenant: name, root }: Flags): Tenant {
  if (!name) throw new UsageError("Say whose key it is with --tenant.");
  if (config.root !== undefined) {
    fail("ILLEGAL_ARGUMENT", `${file} serves "root" with no keys. Move that into "tenants" first.`);
  }
  const tenants = config.tenants ?? {};
  if (Object.hasOwn(tenants, name)) {
    if (root === undefined) return tenants[name];
    fail("ILLEGAL_ARGUMENT", `${file} has the tenant ${name} already. Leave out --root.`);
  }
  if (root === undefined) {
    fail(
      "ILLEGAL_NAME",
      `${file} has no tenant ${name}. To make one, give its folder with --root.`,
    );
  }
  onFile(root, () => statSync(root));
  const tenant = { root: relative(dirname(file), root) || ".", keys: [] };
  config.tenants = { ...tenants, [name]: tenant };
  return tenant;
}

function list(file: string): void {
  for (const [tenant, { keys }] of Object.entries(readAsWritten(file).tenants ?? {})) {
    for (const key of keys) {
      console.log([idOf(key), tenant, key.access, key.name ?? ""].map(printable).join("\t"));
    }
  }
}

function revoke(file: string, id: string): void {
  change(file, (config) => removeKey(config, file, id));
  console.error(`Key ${id} is removed from ${file}. ${RELOAD}`);
}

function removeKey(config: ConfigFile, file: string, id: string): void {
  const found = Object.values(config.tenants ?? {}).flatMap((tenant) => {
    return tenant.keys.filter((key) => idOf(key) === id).map((key) => ({ tenant, key }));
  });
  if (found.length !== 1) {
    fail("ILLEGAL_NAME", `${file} has ${found.length} keys with the id ${id}. See keys list.`);
  }
  const [{ tenant, key }] = found;
  tenant.keys = tenant.keys.filter((each) => each !== key);
}

function idOf({ sha256, env = "" }: Key): string {
  return sha256?.slice(0, ID_LENGTH).toLowerCase() ?? env;
}

/**
 * The file is replaced whole, so that a server which reloads meanwhile never reads half of it. Its
 * draft is the lock too, so that of two commands at once neither undoes the other.
 */
function change(file: string, edit: (config: ConfigFile) => void): void {
  const path = existsSync(file) ? realpathSync(file) : file;
  const draft = `${path}.lock`;
  try {
    writeFileSync(draft, "", { mode: 0o600, flag: "wx" });
  } catch (error) {
    if (codeOf(error) !== "EEXIST") failOnFile(file, error);
    const remedy = `Try again, or if none is running, remove ${draft}`;
    fail("OVERLOADED", `Another command is changing ${file}. ${remedy}.`);
  }
  try {
    const old = statSync(path, { throwIfNoEntry: false });
    const config: ConfigFile = old ? readAsWritten(file) : { version: 1 };
    edit(config);
    writeFileSync(draft, `${JSON.stringify(config, null, 2)}\n`, { flush: true });
    if (old) copyAccess(old, draft);
    renameSync(draft, path);
  } catch (error) {
    rmSync(draft);
    if (codeOf(error) === undefined) throw error;
    failOnFile(file, error);
  }
}

/** The server often reads the file as a member of its group. */
function copyAccess(old: Stats, draft: string): void {
  const { uid, gid } = statSync(draft);
  if (uid !== old.uid || gid !== old.gid) chownSync(draft, old.uid, old.gid);
  chmodSync(draft, old.mode);
}
