// Runs the real WAR through server-config/run, and talks to its admin API.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Child, eventually, freePort, ROOT, scratchFolder } from "./processes.js";

export const ADMIN_PASSWORD = "admin-password-for-tests";
const API_SECRET = "api-secret-for-tests";

/** In every test's configuration file, so that the rest can be set through the API. */
export const API_ACCESS = {
  clients: [{ name: "test-api", secret: API_SECRET, grantTypes: ["client_credentials"] }],
  clientWorkloads: [{ name: "test-api", clientIds: ["test-api"] }],
  credentialProviders: [{ name: "test-api", type: "access-token", lifetime: "1h" }],
  accessPolicies: [{ name: "test-api", clients: ["test-api"], server: "admin-api", credentialProvider: "test-api" }],
};

export function merge(...configs) {
  const merged = {};
  for (const [kind, entries] of configs.flatMap(Object.entries)) merged[kind] = [...(merged[kind] ?? []), ...entries];
  return merged;
}

/** Reads a response whole. The body is parsed if it is JSON. */
export async function read(pending) {
  const response = await pending;
  const text = await response.text();
  const json = /json/.test(response.headers.get("content-type") ?? "") && text;
  return { status: response.status, headers: response.headers, text, body: json ? JSON.parse(text) : undefined };
}

export class Gatehouse {
  /** Knows its address, but has not started: peers often need the address first. */
  static async prepare(env = {}) {
    return new Gatehouse(await freePort(), env);
  }

  static async start(env = {}) {
    return (await Gatehouse.prepare(env)).start();
  }

  constructor(port, env) {
    this.port = port;
    this.folder = scratchFolder();
    this.direct = `http://localhost:${port}`;
    this.env = {
      GATEHOUSE_PORT: String(port),
      GATEHOUSE_DATA_DIR: join(this.folder, "data"),
      GATEHOUSE_CONFIG: join(this.folder, "config.yaml"),
      GATEHOUSE_ADMIN_PASSWORD: ADMIN_PASSWORD,
      GATEHOUSE_RATE_LIMIT_ENABLED: "false",
      // Halves the start on a small machine.
      GATEHOUSE_JAVA_OPTS: "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
      ...env,
    };
    this.writeFile(JSON.stringify(API_ACCESS));
  }

  get url() {
    return this.env.GATEHOUSE_BASE_URL ?? this.direct;
  }

  get log() {
    return this.child.output;
  }

  writeFile(content) {
    writeFileSync(join(this.folder, "config.yaml"), content);
  }

  launch() {
    this.child = new Child(join(ROOT, "server-config/run"), [], this.env, { cwd: this.folder });
    return this.child;
  }

  /** Runs a command such as doctor with this node's settings. */
  async command(name, env = {}) {
    const child = new Child(join(ROOT, "server-config/run"), [name], { ...this.env, ...env }, { cwd: this.folder });
    return { status: await child.exited, output: child.output };
  }

  async start() {
    await this.launch().prints(/Gatehouse is ready/);
    return this;
  }

  /** Every test ends by checking that the log holds no stack trace and no token. */
  async stop(signal = "SIGKILL") {
    await this.child.stop(signal);
    const fault = /SEVERE|"level":"ERROR"|(\n\s+|\\n\\t)at [\w.$/@]+\(|eyJ[\w-]+\.eyJ/.exec(this.log);
    assert.ok(!fault, this.log.slice(Math.max(0, fault?.index - 600), fault?.index + 2500));
  }

  /** Runs a diagnostic command in the server's JVM, and returns what it prints. */
  jcmd(command) {
    const tool = process.env.JAVA_HOME ? join(process.env.JAVA_HOME, "bin/jcmd") : "jcmd";
    return execFileSync(tool, [String(this.child.process.pid), command], { maxBuffer: 2 ** 26 }).toString();
  }

  get(path, headers = {}) {
    return read(fetch(this.url + path, { headers, redirect: "manual" }));
  }

  /** The form may be an object, or pairs when a name repeats. Undefined values are left out. */
  post(path, form, headers = {}) {
    const pairs = (Array.isArray(form) ? form : Object.entries(form)).filter(([, value]) => value !== undefined);
    return read(
      fetch(this.url + path, { method: "POST", body: new URLSearchParams(pairs), headers, redirect: "manual" }),
    );
  }

  token(form, headers) {
    return this.post("/oauth/token", form, headers);
  }

  register(metadata, headers = {}) {
    const init = {
      method: "POST",
      body: JSON.stringify(metadata),
      headers: { "content-type": "application/json", ...headers },
    };
    return read(fetch(`${this.url}/oauth/register`, init));
  }

  async machineToken(clientId, secret, extra = {}) {
    const reply = await this.token({
      grant_type: "client_credentials",
      client_id: clientId,
      client_secret: secret,
      ...extra,
    });
    assert.equal(reply.status, 200, reply.text);
    return reply.body.access_token;
  }

  async api(method, path, body, headers = {}) {
    this.apiToken ??= await this.machineToken("test-api", API_SECRET, { resource: `${this.url}/api` });
    const all = { authorization: `Bearer ${this.apiToken}`, "content-type": "application/json", ...headers };
    const content = typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body);
    return read(fetch(`${this.url}/api/v1/${path}`, { method, headers: all, body: content }));
  }

  /** Replaces everything that the file does not define. */
  async configure(...configs) {
    const reply = await this.api("PUT", "config", merge(...configs));
    assert.equal(reply.status, 200, reply.text);
  }

  /** Newest first. */
  async events(filter = {}) {
    return (await this.api("GET", `events?${new URLSearchParams(filter)}`)).body.events;
  }

  /** The audit event that a page or an error message names. */
  eventNamedIn(text) {
    const id = text.match(/(?:Event ID: |id="event-id">)([0-9a-f]{32})/)?.[1];
    assert.ok(id, `No event ID in: ${text}`);
    return eventually(async () => (await this.events({ id }))[0], `event ${id}`);
  }
}
