import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { freePort } from "./postgres.ts";
import { scratch } from "./scratch.ts";
import { until } from "./server.ts";

const NGINX = "/usr/sbin/nginx";

export const hasNginx = existsSync(NGINX);

/** A test against nginx. Without it the test is skipped, except in CI, where it then fails. */
export function nginxTest(name: string, body: () => void | Promise<void>, declare = test) {
  if (hasNginx || process.env.CI) declare(name, body);
  else test.skip(`${name} (needs nginx-light)`, body);
}

/** Serves a folder with index pages at /listed, and without them at /bare. */
export async function startNginx(root: string) {
  const home = scratch();
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path ${home.root};`);
  // With no master process it keeps its user, and so can read a scratch folder.
  const config = home.write(
    "nginx.conf",
    `daemon off; master_process off; pid ${home.path("pid")}; events {}
    http {
      ${temporary.join(" ")}
      log_format traffic '$body_bytes_sent $status $uri $http_range';
      access_log ${home.path("log")} traffic;
      server {
        listen 127.0.0.1:${port};
        location /listed/ { alias ${root}/; autoindex on; }
        location /bare/ { alias ${root}/; }
        location /mark { access_log off; return 204; }
      }
    }`,
  );
  const child = spawn(NGINX, ["-c", config, "-e", home.path("errors")], { stdio: "ignore" });
  const exited = once(child, "exit");
  const mark = () => fetch(`${url}/mark`).then((response) => response.arrayBuffer());
  await until(() => mark().catch(() => false));

  return {
    url,
    /** What it sent while `work` ran. */
    async trafficOf(work: () => unknown) {
      writeFileSync(home.path("log"), "");
      await work();
      // It has one thread, so what it answered before is logged by now.
      await mark();
      const lines = readFileSync(home.path("log"), "utf8").split("\n").slice(0, -1);
      const bytes = lines.reduce((sum, line) => sum + parseInt(line), 0);
      return { requests: lines.length, bytes, lines };
    },
    async [Symbol.asyncDispose]() {
      process.kill(child.pid!, "SIGTERM");
      await exited;
      home[Symbol.dispose]();
    },
  };
}
