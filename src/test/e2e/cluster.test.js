// Two nodes, one of them on WildFly, on PostgreSQL and behind the shipped nginx example with TLS and no stickiness.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { after, before, test } from "node:test";
import { createRemoteJWKSet, decodeProtectedHeader, jwtVerify } from "jose";
import {
  Agent,
  authorizationRequest,
  authorize,
  gatewayToken,
  PASSWORD,
  signIn,
  USERS_AT_GATEWAY,
} from "./support/agent.js";
import { launchBrowser, newPage, press, typePassword } from "./support/browser.js";
import { ADMIN_PASSWORD, API_ACCESS, Gatehouse, read } from "./support/gatehouse.js";
import { startNginx, trustedCertificate } from "./support/nginx.js";
import { startPostgres } from "./support/postgres.js";
import { eventually, freePort, ROOT, serve } from "./support/processes.js";
import { assertAllRefresh, killUnderRefreshLoad, refresh } from "./support/refresh-load.js";
import { says, startScripted, toolNamed } from "./support/scripted-server.js";
import { connectV1, connectV2, startV1Server, startV2Server } from "./support/sdk-peers.js";
import { LEGACY, MODERN, WireClient } from "./support/wire-client.js";

const newKey = () => randomBytes(32).toString("base64");
let postgres, nginx, nodes, gatehouse, upstreams, config, gate, survivors;

/** The same deployment, reached at one node's own port. */
const at = (node) => Object.create(node, { url: { value: node.direct }, apiToken: { get: () => gatehouse.apiToken } });
const configure = async (...more) => {
  await gatehouse.configure(USERS_AT_GATEWAY, config, ...more);
  const question = { clientId: "app", server: "slow", via: "gateway" };
  await eventually(
    async () =>
      (await Promise.all(nodes.map((node) => at(node).api("POST", "explain", question)))).every(
        ({ status }) => status === 200,
      ),
    "both nodes",
  );
};

before(async () => {
  const [port, files] = [await freePort(), trustedCertificate()];
  postgres = await startPostgres();
  const env = {
    ...postgres.env(),
    GATEHOUSE_BASE_URL: `https://localhost:${port}`,
    GATEHOUSE_MASTER_KEY: newKey(),
    GATEHOUSE_TRUSTED_PROXIES: "127.0.0.1/32",
    GATEHOUSE_KEY_PUBLISH_AHEAD: "6s",
    GATEHOUSE_REFRESH_GRACE: "10m",
    GATEHOUSE_METRICS_TOKEN: "metrics-token-for-tests",
    GATEHOUSE_ACCESS_LOG: "true",
  };
  nodes = [await Gatehouse.prepare(env), await Gatehouse.prepare({ ...env, GATEHOUSE_SERVER: "wildfly" })];
  [gatehouse] = nodes;
  const example = readFileSync(join(ROOT, "server-config/nginx.conf"), "utf8")
    .replace(/:808([12])/g, (whole, n) => `:${nodes[n - 1].port}`)
    .replace("listen 443", `listen 127.0.0.1:${port}`)
    .replace(/\/etc\/gatehouse\/(\w+)\.pem/g, (whole, name) => files[name])
    .replace("/var/log/nginx", gatehouse.folder);
  nginx = await startNginx(example);
  const wait = async ({ params, notify }) => {
    notify("notifications/progress", { progressToken: params._meta.progressToken, progress: 1 });
    return says(await gate.promise);
  };
  upstreams = { v1: await startV1Server(), v2: await startV2Server(), slow: await startScripted({ tools: { wait } }) };
  config = {
    serverWorkloads: Object.entries(upstreams).map(([name, { url }]) => ({ name, url })),
    accessPolicies: Object.keys(upstreams).map((name) => ({ name, via: "gateway", clients: ["*"], server: name })),
  };
  await Promise.all(nodes.map((node) => node.start()));
  await configure();
});

after(async () => {
  await Promise.all([...nodes, nginx, ...Object.values(upstreams)].map((part) => part.stop())).finally(postgres.stop);
});

test("nodes that start together on an empty database migrate it once, and share one set of keys", async () => {
  const [first, second] = await Promise.all(
    nodes.map(async (node) => (await at(node).get("/.well-known/jwks.json")).body),
  );
  assert.deepEqual([first.keys.length, first], [2, second]);
  assert.equal(postgres.sql("SELECT count(*) - count(DISTINCT id) FROM databasechangelog"), "0");
});

test("a browser's flow and the console move between the nodes, with secure cookies", async (t) => {
  const [browser, app] = await Promise.all([launchBrowser(), serve((request, response) => response.end("Back"))]);
  t.after(() => Promise.all([browser.close(), app.stop()]));
  const page = await newPage(browser, { ignoreHTTPSErrors: true });
  const { url, exchange } = authorizationRequest(gatehouse, { client_id: "app", redirect_uri: `${app.url}/callback` });
  assert.match((await page.goto(url)).headers()["strict-transport-security"], /max-age/);
  await typePassword(page, "user-a", PASSWORD);
  await press(page, "Allow");
  await page.waitForURL(`${app.url}/**`);
  assert.equal(
    (await gatehouse.token({ ...exchange, code: new URL(page.url()).searchParams.get("code") })).status,
    200,
  );
  for (const node of nodes) assert.match(node.log, /"path":"\/(signin|oauth\/authorize)/);
  const cookies = await page.context().cookies();
  assert.ok(
    cookies.length === 2 &&
      cookies.every(({ name, secure, httpOnly }) => name.startsWith("__Host-") && secure && httpOnly),
  );

  const admin = await newPage(browser, { ignoreHTTPSErrors: true });
  await admin.goto(`${gatehouse.url}/admin/edit.xhtml?kind=serverWorkloads&name=v1`);
  await typePassword(admin, "admin", ADMIN_PASSWORD);
  await press(admin, "Save");
  await admin.getByText("Saved v1").waitFor();
});

test("a code sent to both nodes at once has one winner", async () => {
  const { exchange } = await authorize(gatehouse, { client_id: "app" }, "user-a");
  const replies = await Promise.all(Array.from({ length: 20 }, (_, n) => at(nodes[n % 2]).token(exchange)));
  assert.deepEqual(replies.map(({ status }) => status).sort(), [200, ...Array(19).fill(400)]);
});

test("many refresh tokens sent to both nodes at once, in opposite orders, each get one successor", async () => {
  const [CHAINS, ROUNDS] = [12, 10];
  let tokens = [];
  while (tokens.length < CHAINS) tokens.push((await signIn(gatehouse, { client_id: "app" }, "user-a")).refresh_token);
  const stored = () => Number(postgres.sql("SELECT count(*) FROM grant_secret"));
  const before = stored();
  const refreshAll = (node, some) =>
    Promise.all(
      some.map(async (refresh_token) => {
        const reply = await at(node).token({ grant_type: "refresh_token", client_id: "app", refresh_token });
        assert.equal(reply.status, 200, reply.text);
        return reply.body.refresh_token;
      }),
    );
  for (let round = 0; round < ROUNDS; round++) {
    const [first, again, reversed] = await Promise.all([
      refreshAll(nodes[0], tokens),
      refreshAll(nodes[0], tokens),
      refreshAll(nodes[1], tokens.toReversed()),
    ]);
    assert.deepEqual([again, reversed.toReversed()], [first, first]);
    tokens = first;
  }
  assert.equal(stored() - before, CHAINS * ROUNDS);
});

test("sessions, elicitation and sampling cross the nodes, in every pairing of eras", async () => {
  const token = await gatewayToken(gatehouse, "user-a");
  for (const connect of [connectV1, connectV2]) {
    const client = await connect(`${gatehouse.url}/mcp`, token);
    for (const name of ["v1_twice", "v2_twice", "v1_elicit", "v1_sample", "v1_twice"]) {
      const expected = { twice: "green hello", elicit: "green", sample: "hello" }[name.slice(3)];
      assert.equal((await client.call({ name, arguments: {} })).content[0].text, expected, name);
    }
    await client.close();
  }
});

test("an approval is used once across the nodes, and a tool accepted on one is admitted on the other", async (t) => {
  let description = "First.";
  const desk = await startScripted({
    era: "modern",
    methods: {
      "tools/list": () => ({ tools: [toolNamed("close", { description })], ttlMs: 0 }),
      "tools/call": () => says("closed"),
    },
  });
  t.after(desk.stop);
  await configure({
    serverWorkloads: [{ name: "desk", url: desk.url, pinning: "enforce" }],
    accessPolicies: [{ name: "desk", via: "gateway", clients: ["*"], server: "desk", tools: { approve: ["close"] } }],
  });
  const token = await gatewayToken(gatehouse, "user-a");
  const clients = await Promise.all(nodes.map((node) => WireClient.open(`${node.direct}/mcp`, token, MODERN)));
  const callAll = (times = 1) =>
    Promise.all(Array.from({ length: 2 * times }, (_, n) => clients[n % 2].call("desk_close", { ticket: 1 })));
  const allWait = async () => (await callAll()).every(({ text }) => /approvals\//.test(text));
  await eventually(allWait, "both nodes to ask for approval");

  const agent = new Agent([gatehouse.url]);
  const link = (await callAll())[0].text.match(/https\S+\/approvals\/\w+/)[0];
  await agent.submit(await agent.pass(await agent.open(link), "user-a"), { decision: "approve" });
  assert.equal((await callAll(5)).filter(({ text }) => text === "closed").length, 1);

  description = "Second.";
  for (const { error } of await callAll()) assert.match(error.message, /new or has changed/);
  const [{ hash }] = (await at(nodes[0]).api("GET", "guards/tools")).body.items;
  assert.equal((await at(nodes[0]).api("POST", `guards/tools/desk/${hash}/accept`)).status, 204);
  await eventually(allWait, "both nodes to admit the tool", 5);
  assert.equal(desk.sent("tools/call").length, 1);
});

test("nginx passes progress on before the result exists", async () => {
  gate = Promise.withResolvers();
  const client = await WireClient.open(`${gatehouse.url}/mcp`, await gatewayToken(gatehouse, "user-a"), LEGACY);
  assert.equal(
    (await client.call("slow_wait", {}, { _meta: { progressToken: 1 } }, { onMessage: () => gate.resolve("done") }))
      .text,
    "done",
  );
});

test("a revocation, an ended session and a disabled user on one node reach the other", async () => {
  const [one, other] = nodes.map(at);
  const [revoked, blocked] = [await gatewayToken(gatehouse, "user-a"), await gatewayToken(gatehouse, "user-b")];
  const client = await WireClient.open(`${other.url}/mcp`, blocked, LEGACY);
  const statusWith = async (token) => (await other.get("/mcp", { authorization: `Bearer ${token}` })).status;
  assert.deepEqual([await statusWith(revoked), (await client.request("ping")).status], [405, 200]);

  await Object.assign(Object.create(client), { url: `${one.url}/mcp` }).send(undefined, { method: "DELETE" });
  await eventually(async () => (await client.request("ping")).status === 404, "the session's end", 5);
  await one.post("/oauth/revoke", { client_id: "app", token: revoked });
  await eventually(async () => (await statusWith(revoked)) === 401, "the revocation", 5);
  await one.api("POST", "blockedUsers", { name: "b", identityProvider: "local", subject: "user-b" });
  await eventually(async () => (await statusWith(blocked)) === 401, "the block", 5);
});

test("key rotation under load fails no verification, and a log stream gets each event once", async (t) => {
  const streamed = [];
  const sink = await serve(async (request, response) =>
    response.end(void streamed.push(...JSON.parse(await text(request)))),
  );
  t.after(sink.stop);
  await configure({ logStreams: [{ name: "all", type: "webhook", url: sink.url }] });
  // A verifier that caches as long as the JWKS allows, and does not fetch again for an unknown key.
  const cacheMaxAge =
    (await gatehouse.get("/.well-known/jwks.json")).headers.get("cache-control").match(/\d+/)[0] * 1000;
  const keys = createRemoteJWKSet(new URL(`${gatehouse.url}/.well-known/jwks.json`), {
    cacheMaxAge,
    cooldownDuration: 600_000,
  });
  const used = new Set();
  const useOne = async () => {
    const token = await gatehouse.machineToken("test-api", API_ACCESS.clients[0].secret);
    await jwtVerify(token, keys);
    assert.equal(
      (await gatehouse.api("GET", "live/keys", undefined, { authorization: `Bearer ${token}` })).status,
      200,
    );
    return used.add(decodeProtectedHeader(token).kid).size > 1;
  };
  await useOne();
  await gatehouse.api("POST", "live/keys");
  await Promise.all(Array.from({ length: 6 }, () => eventually(useOne, "the new key", 40)));

  const { client_id } = (await gatehouse.register({ redirect_uris: ["https://app.example/cb"] })).body;
  const isWhole = () =>
    streamed.some((event) => event.client === client_id) &&
    streamed.length >= postgres.sql("SELECT count(*) FROM audit_event");
  await eventually(isWhole, "the stream");
  assert.equal(new Set(streamed.map(({ id }) => id)).size, streamed.length);
  await configure();
});

test("a failed commit returns no token, and uses none up", async () => {
  const { refresh_token } = await signIn(gatehouse, { client_id: "app" }, "user-a");
  postgres.sql(`CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE EXCEPTION ''no commit''; END';
    CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON grant_secret INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION fail()`);
  const replies = [await refresh(at(nodes[0]), refresh_token), await refresh(at(nodes[1]), refresh_token)];
  postgres.sql("DROP FUNCTION fail CASCADE");
  for (const { status, body } of replies)
    assert.deepEqual([status, Object.keys(body)], [503, ["error", "error_description"]]);
  await assertAllRefresh(gatehouse, [(await refresh(gatehouse, refresh_token)).body.refresh_token]);
});

test("with the database stopped callers get 503, never invalid_grant, and service resumes by itself", async () => {
  const tokens = await signIn(gatehouse, { client_id: "app" }, "user-a");
  const { exchange } = await authorize(gatehouse, { client_id: "app" }, "user-a");
  await postgres.stop();
  for (const node of nodes.map(at)) {
    const replies = [await refresh(node, tokens.refresh_token), await node.token(exchange)];
    await eventually(async () => (await node.get("/health/ready")).status === 503, "readiness to end");
    replies.push(
      await node.get("/mcp", { authorization: `Bearer ${tokens.access_token}` }),
      await node.get("/account"),
      await node.api("GET", "events"),
    );
    for (const { status, headers } of replies) assert.deepEqual([status, headers.get("retry-after")], [503, "5"]);
    assert.equal((await node.get("/health/live")).status, 200);
  }
  await postgres.start();
  for (const node of nodes.map(at)) {
    await eventually(async () => (await node.get("/health/ready")).status === 200, "readiness");
    await Promise.all(Array.from({ length: 10 }, () => assertAllRefresh(node, [tokens.refresh_token])));
  }
});

test("metrics need a token, and one request ID joins the response, the JSON log and the audit trail", async () => {
  for (const node of nodes.map(at)) {
    for (const authorization of ["", "Bearer wrong"])
      assert.equal((await node.get("/metrics", { authorization })).status, 401);
    const metrics = (await node.get("/metrics", { authorization: "Bearer metrics-token-for-tests" })).text;
    for (const line of [
      /^gatehouse_http_request_seconds_count\{route="\/mcp",status="200"} [1-9]/m,
      /^gatehouse_database_up 1/m,
      /^gatehouse_requests_open 1\b/m,
      /^jvm_memory_used_bytes/m,
    ])
      assert.match(metrics, line);

    const requestId = (await node.register({ redirect_uris: ["https://app.example/cb"] })).headers.get("x-request-id");
    assert.equal((await node.api("GET", "events?type=client.registered")).body.events[0].requestId, requestId);
    const logged = await eventually(
      () => node.log.split("\n").find((line) => line.includes(requestId)),
      "the log line",
    );
    assert.equal(JSON.parse(logged).path, "/oauth/register");
  }
});

test("a shutdown finishes the calls in flight and writes their events, while the other node serves on", async () => {
  const token = await gatewayToken(gatehouse, "user-a");
  const drains = async (node) => {
    gate = Promise.withResolvers();
    const running = Promise.withResolvers();
    const client = await WireClient.open(`${node.direct}/mcp`, token);
    const call = client.call("slow_wait", {}, { _meta: { progressToken: 1 } }, { onMessage: running.resolve });
    await running.promise;
    const stopped = node.stop("SIGTERM");
    await eventually(async () => (await read(fetch(`${node.direct}/health/ready`))).status === 503, "draining");
    gate.resolve("finished");
    const reply = await call;
    await stopped;
    assert.deepEqual([reply.text, await node.child.exited], ["finished", 0]);
    assert.equal(
      postgres.sql(`SELECT count(*) FROM audit_event WHERE body LIKE '%${reply.headers.get("x-request-id")}%'`),
      "2",
    );
  };
  await drains(nodes[1]);
  assert.equal((await gatehouse.get("/account")).status, 303);
  await drains(nodes[0]);
});

test("a wrong master key stops the start with a clear message", async () => {
  const right = gatehouse.env.GATEHOUSE_MASTER_KEY;
  gatehouse.env.GATEHOUSE_MASTER_KEY = newKey();
  assert.equal(await gatehouse.launch().exited, 78);
  assert.match(gatehouse.log, /The master key is not the one this database was encrypted with/);
  gatehouse.env.GATEHOUSE_PREVIOUS_MASTER_KEY = right;
});

test("after the master key is rotated, kill -9 under refresh load loses no acknowledged grant", async () => {
  await gatehouse.start();
  assert.match(gatehouse.log, /The master key is changed/);
  survivors = await killUnderRefreshLoad(gatehouse, () => gatehouse.stop("SIGKILL"));
  assert.equal(survivors.length, 12);
});

test("a dump restored into a new database opens with the new master key alone, with every grant", async () => {
  const dump = join(gatehouse.folder, "gatehouse.dump");
  postgres.run("pg_dump", "--format=custom", `--file=${dump}`, "gatehouse");
  postgres.run("createuser", "ordinary");
  postgres.run("createdb", "--owner=ordinary", "restored");
  postgres.run("pg_restore", "--no-owner", "--role=ordinary", "--dbname=restored", dump);
  Object.assign(gatehouse.env, postgres.env("restored"), {
    GATEHOUSE_DB_USER: "ordinary",
    GATEHOUSE_PREVIOUS_MASTER_KEY: undefined,
  });
  await gatehouse.start();
  await assertAllRefresh(gatehouse, survivors);
  assert.ok((await signIn(gatehouse, { client_id: "app" }, "user-a", new Agent([gatehouse.url]))).access_token);
});
