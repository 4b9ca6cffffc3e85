import { fail, reasonOf } from "../errors.ts";

/** The system's name for a failure, such as "ENOENT". */
export function codeOf(error: unknown): string | undefined {
  // Deno gives no code where a worker lacks the permission.
  if (error instanceof Error && error.name === "NotCapable") return "EACCES";
  const hasCode = typeof error === "object" && error !== null && "code" in error;
  return hasCode ? String(error.code) : undefined;
}

export function failAsMissing(name: string): never {
  return fail("NOT_FOUND", `${name} does not exist. Check its spelling and its folder.`);
}

/** Runs a file operation, and words its failure without the path that the system puts in. */
export function onFile<T>(name: string, operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    if (reasonOf(error)) throw error;
    return failOnFile(name, error);
  }
}

/** `onFile` for an asynchronous interface: a failure is a rejection. */
export function attempt<T>(name: string, operation: () => T): Promise<T> {
  return new Promise((resolve) => resolve(onFile(name, operation)));
}

export function failOnFile(name: string, error: unknown): never {
  const code = codeOf(error);
  switch (code) {
    case "ENOENT":
    case "ENOTDIR":
      return failAsMissing(name);
    case "ELOOP":
      return fail("NOT_FOUND", `${name} is a link that leads back to itself.`, error);
    case "ENAMETOOLONG":
      return fail("ILLEGAL_NAME", `The name ${name.slice(0, 60)}… is too long.`, error);
    case "EACCES":
    case "EPERM":
      return fail("FORBIDDEN", `The system denies access to ${name}. Check its mode.`, error);
    case "EROFS":
      return fail("READ_ONLY", `${name} is on a read-only file system.`, error);
    case "ENOSPC":
    case "EDQUOT":
      return fail("STORAGE_FAILED", `The disk that holds ${name} is full.`, error);
    default:
      return fail("STORAGE_FAILED", `The system failed on ${name} (${code ?? "no code"}).`, error);
  }
}
