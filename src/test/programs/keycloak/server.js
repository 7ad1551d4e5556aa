// A real Keycloak on loopback, which keeps its data over a restart, and its admin API.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { read } from "../../e2e/support/gatehouse.js";
import { Child, freePort, ROOT, scratchFolder } from "../../e2e/support/processes.js";

const DISTRIBUTION = join(ROOT, "target/servers/keycloak-26.7.3");
const ADMIN = { client_id: "test-admin", client_secret: "keycloak-admin-secret-for-tests" };

export class Keycloak {
  /** It runs from a copy, because Keycloak writes into its own folder and the benchmark uses the same one. */
  static async prepare() {
    const keycloak = Object.assign(new Keycloak(), { home: scratchFolder(), port: await freePort() });
    cpSync(DISTRIBUTION, keycloak.home, { recursive: true, filter: (path) => path !== join(DISTRIBUTION, "data") });
    return keycloak;
  }

  get url() {
    return `http://127.0.0.1:${this.port}`;
  }

  /** The script takes the JDK that Gatehouse has: that of JAVA_HOME, or else the one on the PATH. */
  async start() {
    // Its default cache would look for other nodes, and its default address is every interface.
    const options = ["--cache=local", "--http-host=127.0.0.1", `--http-port=${this.port}`];
    this.child = new Child("sh", [join(this.home, "bin/kc.sh"), "start-dev", ...options], {
      JAVA_OPTS_APPEND: "-XX:TieredStopAtLevel=1",
      KC_BOOTSTRAP_ADMIN_CLIENT_ID: ADMIN.client_id,
      KC_BOOTSTRAP_ADMIN_CLIENT_SECRET: ADMIN.client_secret,
    });
    await this.child.prints(/Listening on/, 400);
  }

  /** The script passes this signal on to its JVM. */
  stop() {
    return this.child?.stop("SIGTERM");
  }

  /** The path is below /admin/realms. Returns the body, or the ID of what was created. */
  async admin(method, path, body) {
    const headers = { authorization: `Bearer ${await this.#adminToken()}`, "content-type": "application/json" };
    const reply = await read(fetch(`${this.url}/admin/realms${path}`, { method, headers, body: JSON.stringify(body) }));
    assert.ok(reply.status < 300, `${method} ${path}: ${reply.status} ${reply.text}`);
    return reply.status === 201 ? reply.headers.get("location").split("/").at(-1) : reply.body;
  }

  async #adminToken() {
    const body = new URLSearchParams({ grant_type: "client_credentials", ...ADMIN });
    const reply = await read(
      fetch(`${this.url}/realms/master/protocol/openid-connect/token`, { method: "POST", body }),
    );
    assert.equal(reply.status, 200, reply.text);
    return reply.body.access_token;
  }
}
