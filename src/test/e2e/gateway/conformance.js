// The official conformance suite, against a fixture directly and then through /mcp/<server>.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { readdirSync, readFileSync } from "node:fs";
import { request as forward } from "node:http";
import { join } from "node:path";
import { startConformanceServer, SUITE } from "../support/conformance-server.js";
import { Child, scratchFolder, serve } from "../support/processes.js";
import { startTaskServer } from "../support/task-server.js";
import { LEGACY, MODERN } from "../support/wire-client.js";
import { allowedOrigin, expose, gatehouse, tokens } from "./world.js";

/** The suite cannot send a token. */
function addToken(request, response) {
  const headers = { ...request.headers, authorization: `Bearer ${tokens.a}` };
  const onward = forward({
    host: "127.0.0.1",
    port: gatehouse.port,
    path: request.url,
    method: request.method,
    headers,
    agent: false,
  });
  onward.on("response", (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers)));
  onward.on("error", () => response.destroy());
  response.on("close", () => onward.destroy());
  request.pipe(onward);
}

/** The checks of each scenario, by its name. */
async function run(url, ...selection) {
  const folder = scratchFolder();
  await new Child(process.execPath, [join(SUITE, "dist/index.js"), "server", "--url", url, "-o", folder, ...selection])
    .exited;
  const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith("checks.json"));
  return Object.fromEntries(
    files.map((file) => [file.match(/^server-(.*)-\d{4}-\d\d-\d\dT/)[1], JSON.parse(readFileSync(join(folder, file)))]),
  );
}

const passed = (checks) => checks.filter(({ status }) => status === "SUCCESS").map(({ id }) => id);
const faults = (checks) =>
  checks.filter(({ status }) => /FAILURE|WARNING/.test(status)).map((check) => `${check.id}: ${check.errorMessage}`);

const TASK_SCENARIOS = [
  "lifecycle",
  "capability-negotiation",
  "wire-fields",
  "request-state-removal",
  "mrtr-input",
  "request-headers",
  "dispatch-and-envelope",
  "status-notifications",
  "required-task-error",
  "mrtr-composition",
].map((name) => `tasks-${name}`);

describe("conformance", () => {
  test("the task scenarios pass directly and through the gateway", async (t) => {
    const fixture = await startTaskServer();
    const proxy = await serve(addToken, Number(allowedOrigin.port));
    t.after(() => Promise.all([fixture.stop(), proxy.stop()]));
    await expose({ fixture: { url: `${fixture.url}/tasks` } });
    let count = 0;
    for (const scenario of TASK_SCENARIOS) {
      const [direct, relayed] = await Promise.all(
        [fixture.url, `${proxy.url}/mcp/fixture`].map(
          async (url) => (await run(url, "--scenario", scenario))[scenario],
        ),
      );
      assert.deepEqual([faults(direct), faults(relayed), passed(relayed)], [[], [], passed(direct)], scenario);
      count += passed(relayed).length;
    }
    assert.ok(count >= 30, String(count));
    t.diagnostic(`${TASK_SCENARIOS.length} scenarios, ${count} checks`);
  });

  for (const revision of [LEGACY, MODERN]) {
    test(`the requirements of ${revision} pass directly and through the gateway`, async (t) => {
      const fixture = await startConformanceServer();
      const proxy = await serve(addToken, Number(allowedOrigin.port));
      t.after(() => Promise.all([fixture.stop(), proxy.stop()]));
      // A URL of its own: Gatehouse remembers the era of an earlier test's server that happened to have this port.
      await expose({ fixture: { url: `${fixture.url}/${revision}` } });
      const listing = readFileSync(join(SUITE, `requirements/${revision}.yaml`), "utf8").split(/^client:/m)[0];
      const required = [...listing.matchAll(/^ {2}- (\S+)/gm)].map(([, name]) => name);
      assert.ok(required.length >= 30);
      const results = [];
      for (const url of [fixture.url, `${proxy.url}/mcp/fixture`]) {
        const checks = await run(url, "--requirements", revision);
        // This scenario allows half a second for some answers, which a busy machine can miss.
        for (let tries = 0; tries < 2 && faults(checks["server-stateless"] ?? []).length > 0; tries++) {
          Object.assign(checks, await run(url, "--scenario", "server-stateless", "--spec-version", revision));
        }
        assert.deepEqual(
          required.flatMap((name) => faults(checks[name])),
          [],
          url,
        );
        t.diagnostic(
          `${required.length} scenarios, ${required.flatMap((name) => passed(checks[name])).length} checks at ${url}`,
        );
        results.push(checks);
      }
      const [direct, relayed] = results;
      assert.deepEqual(
        required.flatMap((name) => passed(direct[name]).filter((id) => !passed(relayed[name]).includes(id))),
        [],
      );
    });
  }
});
