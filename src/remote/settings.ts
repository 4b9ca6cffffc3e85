/** How a web folder or a bucket is reached. Every thread loads this, so it stays light. */
import { z } from "zod";

export const webMount = z.strictObject({
  url: z.url({ protocol: /^https?$/ }),
  /** Sent to the mount's own host alone. */
  headers: z.record(z.string(), z.string()).optional(),
});

export const bucketMount = z.strictObject({
  /** s3://BUCKET/PREFIX */
  url: z.url({ protocol: /^s3$/ }),
  endpoint: z.url({ protocol: /^https?$/ }).optional(),
  region: z.string().min(1).optional(),
  accessKeyId: z.string().min(1).optional(),
  secretAccessKey: z.string().min(1).optional(),
  sessionToken: z.string().min(1).optional(),
});

/** An entry of `allowedHosts`. */
export const hostPattern = z.string().min(1);

export type RemoteMount =
  | { kind: "web" } & z.output<typeof webMount>
  | { kind: "bucket" } & z.output<typeof bucketMount>;

/** A file or folder at `key` below a mount. Besides the mount's own host, only `hosts` are asked. */
export type RemotePlace = { name: string; mount: RemoteMount; key: string; hosts: string[] };
