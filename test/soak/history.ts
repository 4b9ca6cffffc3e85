/** What a run records. Times are in milliseconds, on the one clock of all clients. */

/**
 * A store is a set of slots. A write puts its own `stamp` into every part of a slot: three features
 * of a set, or three lines of a grid.
 */
export const PARTS = 3;

/** The slot that tells which replacement of a file a read saw. Nothing else writes to it. */
export const BASE = "s0";

export type Row = { slot: string; part: number; stamp: number };

export type Write = {
  /** No other write of the run has it. */
  stamp: number;
  /** "put" and "clear" touch only the `slots`. "replace" puts those, and clears all others. */
  effect: "put" | "clear" | "replace";
  slots: string[];
  /** Its `ifVersion`, and when the client had been told of that version. */
  guard?: { version: string; at: number };
};

export type Call = {
  name: string;
  /** With its tenant: "t3/marks.csv". */
  store: string;
  start: number;
  /** Missing if the call never ended. */
  end?: number;
  /** Of a failure. Only a write that failed with OUTCOME_UNKNOWN may have been stored. */
  reason?: string;
  message?: string;
  write?: Write;
  /** The whole of the store, as a read gave it. */
  rows?: Row[];
};

export type Sample = { residentBytes: number; descriptors: number };

export type History = {
  calls: Call[];
  /** Of the server, at even intervals while it was under load. */
  samples: Sample[];
  /** How often each thing that a run must show did happen. */
  tally: Record<string, number>;
  /** What the server still held when it had come to rest, or left when it had stopped. */
  leftovers: string[];
  /** The lines of the server's log, which tells of faults that no client was there to hear. */
  log: string[];
  /** After SIGTERM. It is null if the server had to be killed. */
  exitCode: number | null;
};
