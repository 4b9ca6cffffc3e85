/** SQLite's result codes as errors of ours. */
import { GeosiloError, messageOf, type Reason } from "../errors.ts";

const ERROR = 1;
const BUSY = 5;
const READONLY = 8;
const CONSTRAINT = 19;
const AUTH = 23;
const READONLY_ROLLBACK = 776;
const IOERR_DIR_FSYNC = 1290;
const CONSTRAINT_FOREIGNKEY = 787;
const CONSTRAINT_PRIMARYKEY = 1555;

const DAMAGED: [Reason, string] = ["CORRUPT_DATA", "is damaged or cut short. Copy it again"];
const MEANINGS: Record<number, [Reason, string]> = {
  [ERROR]: ["UNSUPPORTED_STORAGE", "has a schema that SQLite cannot use here"],
  [BUSY]: ["OVERLOADED", "is locked by another program. Try again once that has finished"],
  7: ["LIMIT_EXCEEDED", "needs more memory than there is"],
  [READONLY]: ["READ_ONLY", "cannot be written. Check the permissions of the file and its folder"],
  11: DAMAGED,
  13: ["STORAGE_FAILED", "cannot grow. Free some space on its disk"],
  18: ["LIMIT_EXCEEDED", "holds or was given a value that is too large"],
  [CONSTRAINT]: ["ILLEGAL_FEATURE_TYPE", "has a constraint that this write would break"],
  [AUTH]: [
    "UNSUPPORTED_STORAGE",
    "has a view or trigger with recursion or a pragma, which is refused",
  ],
  26: DAMAGED,
  [IOERR_DIR_FSYNC]: [
    "OUTCOME_UNKNOWN",
    "may have been written, but its folder could not be synced. Read it to see",
  ],
  [READONLY_ROLLBACK]: [
    "STORAGE_FAILED",
    'has an unfinished write in its journal. Open it once with mode "write" to roll that back',
  ],
};

/** The extended result code. On Deno only prepared statements give one, and `exec` does not. */
function codeOf(error: unknown): number | undefined {
  if (typeof error !== "object" || error === null) return undefined;
  if ("errcode" in error && typeof error.errcode === "number") return error.errcode;
  return "code" in error && error.code === "ERR_SQLITE_ERROR" ? ERROR : undefined;
}

export function isBusy(error: unknown): boolean {
  return (codeOf(error) ?? 0) % 256 === BUSY;
}

export function isConstraint(error: unknown): boolean {
  return (codeOf(error) ?? 0) % 256 === CONSTRAINT;
}

export function isUsedKey(error: unknown): boolean {
  return codeOf(error) === CONSTRAINT_PRIMARYKEY;
}

export function isBrokenReference(error: unknown): boolean {
  return codeOf(error) === CONSTRAINT_FOREIGNKEY;
}

/** True when the fault is in the statement, and not in the file or its disk. */
export function isBadStatement(error: unknown): boolean {
  return [ERROR, AUTH].includes((codeOf(error) ?? 0) % 256);
}

/** SQLite's own words. Deno appends the file's path, or the whole statement. */
export function detailOf(error: unknown): string {
  const appended = /(: file:|: \/| in \s*(SELECT|WITH|INSERT|UPDATE|DELETE|CREATE|ALTER|DROP) ).*/s;
  return messageOf(error).replace(appended, "").slice(0, 200);
}

/** What did not come from SQLite is given back as it is. */
export function explained(error: unknown, fileName: string): unknown {
  const code = codeOf(error);
  if (code === undefined) return error;
  const [reason, meaning] = MEANINGS[code] ?? MEANINGS[code % 256] ??
    ["STORAGE_FAILED", "could not be read or written. Check its disk and permissions"];
  const message = `${fileName} ${meaning} (${detailOf(error)}).`;
  return new GeosiloError(reason, message, { cause: error });
}
