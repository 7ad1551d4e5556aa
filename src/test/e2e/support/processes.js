// Ports, child processes and waiting. Everything listens on loopback.
import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../../../", import.meta.url));
export const E2E = join(ROOT, "src/test/e2e");

const atExit = [];
process.on("exit", () => atExit.reverse().forEach((step) => step()));
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(1));

/** Below the range that the system hands out, so that no outgoing connection takes it before a slow server binds. */
export async function freePort() {
  for (;;) {
    const port = randomInt(15_000, 32_000);
    if (await isFree(port)) return port;
  }
}

export async function isFree(port) {
  const probe = createServer().listen(port, "127.0.0.1");
  if (!(await once(probe, "listening").catch(() => false))) return false;
  await new Promise((done) => probe.close(done));
  return true;
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "gatehouse-e2e-"));
  atExit.push(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** Polls until the probe returns something truthy, and returns that. */
export async function eventually(probe, what, seconds = 15) {
  const deadline = Date.now() + seconds * 1000;
  for (;;) {
    const result = await probe();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${typeof what === "function" ? what() : what}`);
    await sleep(100);
  }
}

export class Child {
  output = "";

  constructor(command, args, env = {}, options = {}) {
    this.process = spawn(command, args, {
      env: { ...process.env, ...env },
      stdio: ["ignore", "pipe", "pipe"],
      ...options,
    });
    for (const stream of [this.process.stdout, this.process.stderr]) stream.on("data", (text) => (this.output += text));
    this.exited = once(this.process, "close").then(([status]) => ((this.ended = true), status));
    atExit.push(() => this.process.kill("SIGKILL"));
  }

  prints(pattern, seconds = 180) {
    const printed = () => {
      const match = this.output.match(pattern);
      if (!match && this.ended) throw new Error(`The process ended without printing ${pattern}:\n${this.output}`);
      return match;
    };
    return eventually(printed, () => `${pattern} in:\n${this.output}`, seconds);
  }

  stop(signal = "SIGKILL") {
    this.process.kill(signal);
    return this.exited;
  }
}

/** An HTTP server for one test. Pass a server of your own for TLS. */
export async function serve(handler, port = 0, server = createServer()) {
  server.on("request", handler).listen(port, "127.0.0.1");
  await once(server, "listening");
  const stop = () => new Promise((done) => server.close(done).closeAllConnections());
  return { server, port: server.address().port, url: `http://127.0.0.1:${server.address().port}`, stop };
}

export function sendJson(response, status, body, headers = {}) {
  response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(body));
}
