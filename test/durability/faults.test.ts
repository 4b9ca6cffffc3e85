/** Each file operation of a commit fails in turn, and the process dies at each. */
import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { after, before } from "node:test";
import { recoverFiles } from "../../src/table/commit.ts";
import { scratch } from "../support/scratch.ts";
import { startWriter, straceTest, traced, type Writer } from "./child.ts";
import { type Format, FORMATS, GRID_FORMATS, LINES, namesIn } from "./formats.ts";

/** With a question mark, strace passes over a call that this processor does not have. */
const calls = (names: string) => names.split(" ").map((name) => `?${name}`).join(",");
const WRITES = "write pwrite64 writev pwritev pwritev2";
const CHANGES = `${WRITES} open openat fsync fdatasync ftruncate rename renameat renameat2 link ` +
  "linkat unlink unlinkat mkdir mkdirat rmdir chmod fchmod fchmodat fchown utimensat";
const LOOKS = "stat lstat fstat newfstatat statx read pread64 getdents64";

/** How often a folder is opened and listed depends on the clock. */
const isUnsteady = (call: string) => call.startsWith("open");

/** The faults come from strace, so a real disk would add only its waits. */
const IN_MEMORY = existsSync("/dev/shm") ? "/dev/shm" : undefined;

const BEFORE = ["a", "b", "c"];
const EDITS = {
  add: { command: () => ["add", "dd", "eee"], before: BEFORE, after: [...BEFORE, "dd", "eee"] },
  removal: { command: () => ["remove", "name <> 'b'"], before: BEFORE, after: ["b"] },
};
/** Of a grid. It replaces files, and removes the .prj where there is one. */
const REWRITE = { command: () => ["write", "b"], before: BEFORE, after: ["b"] };
/** These have no store open, and null stands for no file. */
const CREATION = { command: (path) => ["create", path], before: null, after: BEFORE };
const DELETION = {
  command: (path) => ["removeFiles", path, ["huts.types"]],
  before: BEFORE,
  after: null,
};

/** One process serves every trial that it outlives: a new one spends its first second warming up. */
let writer: Writer;
before(() => writer = startWriter());
after(() => writer[Symbol.asyncDispose]());

function copy(from: string, to: string) {
  rmSync(to, { recursive: true, force: true });
  cpSync(from, to, { recursive: true, preserveTimestamps: true });
}

/** Repeats one edit on fresh copies of a file, always at the same path. */
async function stage(format: Format, edit, watched = CHANGES) {
  const area = scratch({ "original/other.txt": "" }, IN_MEMORY);
  if (edit.before) await format.make(area.path("original", format.file));
  const [folder, path] = [area.path("live"), area.path("live", format.file)];
  const isOpen = edit.before && edit.after;

  async function trial(tracing, by: Writer = writer) {
    copy(area.path("original"), folder);
    if (isOpen) await by.run("open", path, format);
    return await traced(by, edit.command(path), tracing);
  }

  /** What is found in a folder after recovery, which must be a whole version with no litter. */
  async function outcomeIn(place: string, context: string) {
    const main = join(place, format.file);
    if (!isOpen) await recoverFiles(main);
    const names = existsSync(main) ? await namesIn(main, format) : null;
    const outcome = ["before", "after"].find((each) => String(edit[each]) === String(names));
    assert.ok(outcome, `${context} left ${names}`);
    // SQLite ignores a journal that it had not finished writing, and leaves it for the next write.
    const files = readdirSync(place).filter((name) => !name.endsWith("-journal")).sort();
    assert.deepEqual(files, listings[outcome], context);
    return outcome;
  }

  const listings = { before: readdirSync(area.path("original")).sort() };
  let lines;
  // The first run loads modules. The second makes the calls that each later one will.
  for (let run = 0; run < 2; run++) {
    const result = await trial({ calls: calls(watched) });
    assert.equal(result.answer.reason, undefined, result.answer.message);
    if (isOpen) await writer.run("close");
    lines = result.lines;
  }
  listings.after = readdirSync(folder).sort();
  const mentioned = lines.join().match(new RegExp(`${folder}[^">]*`, "g"));
  const paths = [...new Set(mentioned)];
  const { lines: operations } = await trial({ calls: calls(watched), paths });
  if (isOpen) await writer.run("close");
  return {
    area,
    folder,
    path,
    isOpen,
    outcomeIn,
    /** As strace counts them: each kind of call on its own. */
    steps: Object.values(Object.groupBy(operations, (line) => line.split("(")[0]))
      .flatMap((same) => same.map((line, index) => ({ call: line.split("(")[0], nth: index + 1 }))),
    trial: (tracing, by?) => trial({ calls: calls(watched), paths, ...tracing }, by),
    [Symbol.dispose]: area[Symbol.dispose],
  };
}

async function failEach(format: Format, edit, watched?: string) {
  using staged = await stage(format, edit, watched);
  const { steps, isOpen } = staged;
  const faults = steps.map(({ call, nth }) => `${call}:error=EIO:when=${nth}`);
  // A disk that is full stays full.
  for (const { call, nth } of steps.filter(({ call }) => WRITES.split(" ").includes(call))) {
    faults.push(`${call}:error=ENOSPC:when=${nth}+`);
  }
  const reasons = new Set();
  for (const inject of faults) {
    const { answer: { reason, message }, lines } = await staged.trial({ inject });
    const hit = lines.find((line) => line.endsWith("(INJECTED)"));
    const context = `${hit ?? inject}, answered ${reason} (${message}),`;
    assert.ok(hit || isUnsteady(inject) || watched === LOOKS, `${context} never happened`);
    assert.ok([undefined, "STORAGE_FAILED", "OUTCOME_UNKNOWN"].includes(reason), context);
    reasons.add(reason);

    const seen = isOpen && await writer.run("names");
    const outcome = await staged.outcomeIn(staged.folder, context);
    if (reason !== "OUTCOME_UNKNOWN") assert.equal(outcome, reason ? "before" : "after", context);
    if (!isOpen) continue;
    assert.deepEqual(seen, edit[outcome], context);
    await writer.run("add", "next");
    assert.deepEqual(await writer.run("names"), [...seen, "next"], context);
    await writer.run("close");
  }
  assert.ok(reasons.has("STORAGE_FAILED"));
}

/**
 * The process is stopped after each operation, and the folder copied: that is what its death there
 * would leave. Then it is killed in earnest, in the middle of a commit.
 */
async function dieAtEach(format: Format, edit) {
  using staged = await stage(format, edit);
  const copies: string[] = [];
  const { answer } = await staged.trial({
    inject: `${calls(CHANGES)}:signal=SIGSTOP`,
    onStop() {
      copies.push(staged.area.path(`stop-${copies.length}`));
      copy(staged.folder, copies.at(-1));
    },
  });
  assert.equal(answer.reason, undefined, answer.message);
  assert.ok(copies.length >= staged.steps.filter(({ call }) => !isUnsteady(call)).length);
  const outcomes = [];
  for (const place of copies) {
    // A reader that may not recover sees a whole version, or is told why not.
    const seen = await namesIn(join(place, format.file), format, "read")
      .catch(({ reason }) => reason === "NOT_FOUND" ? null : reason);
    outcomes.push(await staged.outcomeIn(place, place));
    if (seen !== "STORAGE_FAILED") assert.deepEqual(seen, edit[outcomes.at(-1)], place);
  }
  assert.match(outcomes.join(" "), /^(before )+(after ?)+$/);

  if (staged.isOpen) await writer.run("close");
  const syncs = staged.steps.filter(({ call }) => call.endsWith("sync"));
  const { call, nth } = syncs.at(-2);
  await using victim = startWriter();
  // Its first answer shows that it has started, and so is ready for strace.
  await victim.run("ready");
  const killed = await staged.trial({ inject: `${call}:signal=SIGKILL:when=${nth}` }, victim);
  assert.equal(killed.answer.reason, "KILLED");
  await staged.outcomeIn(staged.folder, "SIGKILL");
}

for (const format of FORMATS) {
  for (const [name, edit] of Object.entries(EDITS)) {
    const subject = `${format.file}, ${name}`;
    straceTest(`${subject}: any operation may fail`, () => failEach(format, edit));
    straceTest(`${subject}: the process may die anywhere`, () => dieAtEach(format, edit));
  }
}

// All grid formats share one commit. These have the fewest files and the most.
for (const format of GRID_FORMATS.slice(0, 2)) {
  straceTest(`${format.file}: the process may die anywhere`, () => dieAtEach(format, REWRITE));
}
straceTest(
  "a grid with sidecars: any operation may fail",
  () => failEach(GRID_FORMATS[1], REWRITE),
);

straceTest("even a look at a file may fail", () => failEach(LINES, EDITS.add, LOOKS));

for (const [name, edit] of Object.entries({ making: CREATION, removing: DELETION })) {
  straceTest(`${name} a file and its sidecar: any operation may fail`, () => failEach(LINES, edit));
  straceTest(`${name} them: the process may die anywhere`, () => dieAtEach(LINES, edit));
}

straceTest("a lone file can be removed from a full disk", async () => {
  using folder = scratch({ "big.csv": "a,b" });
  await writer.run("removeFiles", folder.write("first.csv", ""), []);
  const { answer } = await traced(writer, ["removeFiles", folder.path("big.csv"), []], {
    calls: calls("mkdir mkdirat"),
    paths: [folder.path(".big.csv.geosilo")],
    inject: `${calls("mkdir mkdirat")}:error=ENOSPC`,
  });
  assert.deepEqual([answer, readdirSync(folder.root)], [{}, []]);
});
