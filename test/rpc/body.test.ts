import assert from "node:assert/strict";
import { test } from "node:test";
import { takeBody } from "../../rpc/body.ts";
import { LargeInputs } from "../../rpc/large-inputs.ts";
import { refuses } from "../support/errors.ts";

function take(tenant, body) {
  const request = new Request("http://localhost/trpc/open", { method: "POST", body });
  return takeBody(request, {
    calls: ["open"],
    isBatch: false,
    maxBytes: 2 ** 25,
    tenant,
    largeInputs: new LargeInputs(),
  });
}

test("the main thread parses only so many values, side by side or nested", async () => {
  await take("a", `["${",".repeat(500_001)}"]`);
  for (const body of [`[${"1,".repeat(500_001)}1]`, `[${"[[[[]]]],".repeat(125_000)}1]`]) {
    await refuses(take("a", body), "LIMIT_EXCEEDED", /500000 values/);
  }
});

test("a tenant's large inputs wait for each other, and not another tenant's", async () => {
  const order = [];
  const tenants = ["busy", "busy", "busy", "quiet"];
  await Promise.all(tenants.map(async (tenant) => {
    await take(tenant, `"${"x".repeat(100_000)}"`);
    order.push(tenant);
  }));
  assert.equal(order.at(-1), "busy");
});
