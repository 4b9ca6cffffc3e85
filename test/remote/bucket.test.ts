import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import S3rver from "@20minutes/s3rver";
import { AwsClient } from "aws4fetch";
import { percentEncoded } from "../../src/text/percent.ts";
import { refuses } from "../support/errors.ts";
import { scratch } from "../support/scratch.ts";
import { startServer } from "../support/server.ts";
import { simpleTiff } from "../support/tiff.ts";
import { plain, startWeb } from "../support/web.ts";

const KEYS = { accessKeyId: "S3RVER", secretAccessKey: "S3RVER" };
const TOWNS = "name,lon,lat\nBern,7.45,46.95\n";
const ODD_NAMES = ["100%.csv", "a b.csv", "a#b.csv", "a%20b.csv", "a+b.csv", "zürich (1).csv"];

/** What the imitation of S3 lists, three keys a page, percent-encoded as S3 does it. */
const LISTED = ["", "../out.tif", "1 +.tif", "2.tif", "2.tif.ovr", "3.fgb", "4.gpkg", "5.csv"];

let folder, s3, imitation, running;

function imitate(answer, { url }) {
  const { pathname, searchParams } = new URL(url, imitation.url);
  const error = (status, code, more = "", headers = {}) =>
    Object.assign(answer, plain(status, headers, `<Error><Code>${code}</Code>${more}</Error>`));
  if (pathname.startsWith("/moved")) {
    return error(301, "PermanentRedirect", "", { "x-amz-bucket-region": "eu-north-1" });
  }
  if (pathname.startsWith("/signed")) {
    return error(400, "AuthorizationHeaderMalformed", "<Region>eu-north-1</Region>");
  }
  if (pathname.startsWith("/unlisted") && answer.status === 404) return error(403, "AccessDenied");
  if (pathname !== "/paged") return;
  const from = Number(searchParams.get("continuation-token")?.slice(2) ?? 0);
  const keys = LISTED.slice(from, from + 3).map((name) =>
    percentEncoded(`p/${name}`).replaceAll("%20", "+")
  );
  const page = `<ListBucketResult><EncodingType>url</EncodingType>
    <IsTruncated>${from + 3 < LISTED.length}</IsTruncated>
    <NextContinuationToken>+/${from + 3}</NextContinuationToken>
    ${keys.map((key) => `<Contents><Key>${key}</Key></Contents>`).join("")}</ListBucketResult>`;
  Object.assign(answer, plain(200, {}, page));
}

before(async () => {
  folder = scratch();
  const settings = { address: "127.0.0.1", port: 0, silent: true, directory: folder.root };
  s3 = new S3rver({ ...settings, configureBuckets: [{ name: "maps" }] });
  const endpoint = `http://127.0.0.1:${(await s3.run()).port}`;
  const objects = {
    ...Object.fromEntries(ODD_NAMES.map((name) => [name, `name,lon,lat\n${name},1,2\n`])),
    "dem/a.tif": simpleTiff(256, 256, { compression: "none", transform: undefined }),
    "dem/A.TFW": "2\n0\n0\n-2\n101\n199\n",
  };
  const client = new AwsClient({ ...KEYS, service: "s3", retries: 0 });
  for (const [key, body] of Object.entries(objects)) {
    const url = `${endpoint}/maps/my%20data/${key.split("/").map(percentEncoded).join("/")}`;
    const response = await client.fetch(url, { method: "PUT", body });
    assert.equal(response.status, 200, await response.text());
  }
  imitation = await startWeb({ "unlisted/towns.csv": TOWNS });
  imitation.meddle = imitate;
  const imitated = (url, more = {}) => ({ url, endpoint: imitation.url, ...more });
  running = await startServer({}, {
    limits: { workers: 1 },
    mounts: {
      maps: { url: "s3://maps/my data", endpoint, ...KEYS },
      wrong: { url: "s3://maps/my data", endpoint, ...KEYS, secretAccessKey: "n0t-the-secret" },
      gone: { url: "s3://gone", endpoint, ...KEYS },
      paged: imitated("s3://paged/p/"),
      moved: imitated("s3://moved"),
      signed: imitated("s3://signed", KEYS),
      unlisted: imitated("s3://unlisted", { ...KEYS, sessionToken: "t0ken" }),
    },
  });
});

after(async () => {
  await running[Symbol.asyncDispose]();
  await imitation[Symbol.asyncDispose]();
  await s3.close();
  folder[Symbol.dispose]();
});

test("keys of any spelling are listed, signed and read", async () => {
  await using maps = await running.silo.open("maps");
  const { items } = await maps.components();
  assert.deepEqual(items.map(({ name }) => name), [...ODD_NAMES, "dem"].sort());
  for (const name of ODD_NAMES) {
    await using towns = await running.silo.open(`maps/${name}`);
    assert.equal((await towns.query()).features[0].properties.name, name);
  }
});

test("a prefix is a folder, and a sidecar is found in any case", async () => {
  await using dem = await running.silo.open("maps/dem");
  const grid = await dem.find("a");
  assert.deepEqual(await grid.files(), ["a.tif", "A.TFW"]);
  assert.deepEqual(grid.grid.transform, [100, 2, 0, 200, 0, -2]);
  assert.equal((await grid.read()).bands[0].data[60_000], 60_000);
  await refuses(running.silo.open("maps/de"), "NOT_FOUND");
});

test("a wrong secret, bucket or region is named as such", async () => {
  const { silo } = running;
  const { message } = await refuses(
    silo.open("wrong/a b.csv"),
    "FORBIDDEN",
    /SignatureDoesNotMatch/,
  );
  assert.doesNotMatch(message, /n0t-the-secret|S3RVER/);
  await refuses(silo.open("gone/a.csv"), "STORAGE_FAILED", /bucket .* does not exist/);
  for (const location of ["moved", "moved/a.tif", "signed/a.tif"]) {
    await refuses(silo.open(location), "STORAGE_FAILED", /region to "eu-north-1"/);
  }
});

test("a listing of several pages asks for no object, and a public bucket gets no signature", async () => {
  imitation.requests.length = 0;
  await using paged = await running.silo.open("paged");
  const first = await paged.components({ limit: 3 });
  const second = await paged.components({ cursor: first.nextCursor });
  assert.deepEqual(
    [...first.items, ...second.items].map(({ name, format }) => `${name} ${format}`),
    [
      "1 +.tif geotiff",
      "2.tif geotiff",
      "3.fgb flatgeobuf",
      "4.gpkg geopackage",
      "5.csv csv",
    ],
  );
  assert.ok(imitation.requests.every(({ url }) => url.startsWith("/paged?list-type=2")));
  assert.ok(imitation.requests.every(({ headers }) => !headers.authorization));
});

test("without the right to list, keys still open and 403 may mean missing", async () => {
  await using towns = await running.silo.open("unlisted/towns.csv");
  assert.equal((await towns.query()).features.length, 1);
  const { headers } = imitation.requests.at(-1);
  assert.equal(headers["x-amz-security-token"], "t0ken");
  assert.match(headers.authorization, /SignedHeaders=\S*x-amz-security-token/);
  await refuses(running.silo.open("unlisted/none.csv"), "FORBIDDEN", /or does not exist/);
});
