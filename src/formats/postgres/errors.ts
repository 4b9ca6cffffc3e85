/** PostgreSQL's errors as ours. None keeps its cause, which may name a host or a user. */
import pg from "pg";
import { GeosiloError, type Reason, reasonOf } from "../../errors.ts";

type Meaning = [Reason, string];

const BUSY: Meaning = ["OVERLOADED", "is busy with another program's work. Try again shortly"];
const IN_THE_WAY: Meaning = ["ILLEGAL_FEATURE_TYPE", "has something that stands in the way"];

/** By SQLSTATE or by its class, as in Appendix A of PostgreSQL's manual. */
const MEANINGS: Record<string, Meaning> = {
  "0A": IN_THE_WAY,
  "22": ["ILLEGAL_ARGUMENT", "cannot use a value"],
  "23": ["ILLEGAL_FEATURE_TYPE", "has a constraint that this write would break"],
  "25006": ["READ_ONLY", "takes no writes"],
  "2B": ["INCOMPATIBLE_RESOURCE", "has something that depends on this. Remove that first"],
  "3F": ["NOT_FOUND", "has no such schema"],
  "40": BUSY,
  "42": ["UNSUPPORTED_QUERY", "cannot run the statement"],
  "42501": ["FORBIDDEN", "does not allow this to the mount's user. Grant the privilege"],
  "42701": ["ILLEGAL_NAME", "has a column of that name. Choose another"],
  "42710": ["ILLEGAL_NAME", "has something of that name. Choose another"],
  "42804": IN_THE_WAY,
  "42P01": ["NOT_FOUND", "has no such table. List its components again"],
  "42P07": ["ILLEGAL_NAME", "has something of that name. Choose another"],
  "54": ["LIMIT_EXCEEDED", "has a limit that this is past"],
  "55P03": BUSY,
  "57014": ["TIMEOUT", "stopped the statement. Ask for less, or raise statementTimeoutMs"],
  "P0": ["ILLEGAL_FEATURE_TYPE", "has a trigger or function that refuses this"],
  "XX001": ["CORRUPT_DATA", "is damaged"],
};

/** The server ends the session with these. */
const FAREWELLS = /^(57P0|25P03)/;

export class Refusal extends GeosiloError {
  readonly code: string;
  readonly constraint?: string;
  /** The server's own words. */
  readonly detail: string;

  constructor({ code = "", message, detail, constraint }: pg.DatabaseError, name: string) {
    const [reason, meaning] = MEANINGS[code] ?? MEANINGS[code.slice(0, 2)] ??
      ["STORAGE_FAILED", "could not do this. See the database's log"];
    // For a null or a check, the detail is only the whole row.
    const more = /^235(02|14)$/.test(code) ? undefined : detail?.replace(/\.$/, "");
    const said = (more ? `${message}: ${more}` : message).slice(0, 300);
    // The errors of a foreign server quote its address.
    const words = /^(08|28|HV|58)/.test(code) ? `SQLSTATE ${code}` : said;
    super(reason, `${name} ${meaning} (${words}).`);
    this.code = code;
    this.constraint = constraint;
    this.detail = words;
  }
}

/** An error that trying again may cure. */
export class Outage extends GeosiloError {
  constructor(message: string) {
    super("UNREACHABLE", message);
  }
}

export function statementError(error: unknown, name: string): unknown {
  if (reasonOf(error)) return error;
  if (error instanceof pg.DatabaseError && !FAREWELLS.test(error.code ?? "")) {
    return new Refusal(error, name);
  }
  return new Outage(`The connection to ${name} was lost, and nothing was written. Try again.`);
}

export function connectionError(error: unknown, name: string): unknown {
  if (reasonOf(error)) return error;
  const { code = "", message = "" } = Object(error);
  const problem = `${name} cannot be reached${/^\w+$/.test(code) ? ` (${code})` : ""}`;
  if (code === "53300") {
    return new GeosiloError("OVERLOADED", `${name} has no connection to spare.`);
  }
  if (/^(28|3D|42)/.test(code) || /SASL|password/.test(message)) {
    const remedy = "Check the mount's user, password, database and tls";
    return new GeosiloError("UNREACHABLE", `${problem}: it refuses the login. ${remedy}.`);
  }
  if (/SSL|TLS|cert/i.test(`${code} ${message}`)) {
    return new GeosiloError("UNREACHABLE", `${problem}: TLS failed. Check the mount's tls.`);
  }
  return new Outage(`${problem}. Check that the database is running, and try again.`);
}
