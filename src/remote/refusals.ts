/** Words a server's refusal. Of its body only a code is shown, since the rest may quote a key. */
import { fail } from "../errors.ts";
import { failAsMissing } from "../io/file-errors.ts";
import { DEFAULT_REGION } from "./hosts.ts";
import type { Target } from "./redirects.ts";

export function refuse({ place, name }: Target, response: Response, body: string): never {
  const { status, headers } = response;
  const { mount } = place;
  const code = /<Code>([A-Za-z]{1,40})<\/Code>/.exec(body)?.[1];
  const answered = `its server answered ${status}${code ? ` (${code})` : ""}`;
  if (mount.kind === "bucket") {
    const region = /^[\w-]{1,40}$/.exec(headers.get("x-amz-bucket-region") ?? "")?.[0] ??
      /<Region>([\w-]{1,40})<\/Region>/.exec(body)?.[1];
    if ([301, 400].includes(status) && region && region !== (mount.region ?? DEFAULT_REGION)) {
      const remedy = `Set the mount's region to "${region}"`;
      fail("STORAGE_FAILED", `The bucket of ${name} is in another region. ${remedy}.`);
    }
    if (code === "NoSuchBucket") {
      fail("STORAGE_FAILED", `The bucket of ${name} does not exist. Check the mount's URL.`);
    }
  }
  if (status === 404 || status === 410) failAsMissing(name);
  if (![400, 401, 403].includes(status)) {
    fail("UNSUPPORTED_STORAGE", `${name} was not read: ${answered}.`);
  }
  // S3 hides a missing key from whoever may not list the bucket.
  const mayBeMissing = status === 403 && (code === undefined || code === "AccessDenied");
  const problem = mayBeMissing ? "is denied, or does not exist" : "is denied";
  const suspects = mayBeMissing ? "its spelling and the credentials" : "the credentials";
  return fail("FORBIDDEN", `${name} ${problem}: ${answered}. Check ${suspects}.`);
}
