import { type Logger, pino, stdTimeFunctions } from "pino";
import type { CheckedConfig } from "./config.ts";
import { writeToStandardError } from "./standard-error.ts";

export type { Logger };

/** One JSON object a line, to `write` or else to standard error. */
export function createLog(
  config: CheckedConfig,
  write: (line: string) => void = writeToStandardError,
): Logger {
  return pino({
    level: levelOf(config),
    base: undefined,
    timestamp: stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
  }, { write });
}

export function levelOf({ logLevel, tenants }: CheckedConfig): string {
  return logLevel ?? (tenants ? "info" : "warn");
}
