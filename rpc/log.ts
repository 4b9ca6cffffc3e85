import { destination, type Logger, pino, stdTimeFunctions } from "pino";
import type { CheckedConfig } from "./config.ts";

export type { Logger };

/** While this much waits for the log's reader, lines are dropped, so that no call waits for it. */
const MAX_WAITING_BYTES = 4 * 1024 * 1024;

/** One JSON object a line, to `write` or else to standard error. */
export function createLog(config: CheckedConfig, write?: (line: string) => void): Logger {
  return pino({
    level: levelOf(config),
    base: undefined,
    timestamp: stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
  }, write ? { write } : destination({ dest: 2, sync: false, maxLength: MAX_WAITING_BYTES }));
}

export function levelOf({ logLevel, tenants }: CheckedConfig): string {
  return logLevel ?? (tenants ? "info" : "warn");
}
