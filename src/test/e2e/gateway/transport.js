// What the endpoint itself accepts and refuses: sessions, revisions, headers and malformed messages.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { gatewayToken } from "../support/agent.js";
import { eventually } from "../support/processes.js";
import { says, toolNamed } from "../support/scripted-server.js";
import { LEGACY, META, MODERN } from "../support/wire-client.js";
import { allowedOrigin, expose, gatehouse, scripted, tokens, wire } from "./world.js";

const request = (id, method, params) => ({ jsonrpc: "2.0", id, method, params });

describe("transport", () => {
  test("a session is good only for its user, client and endpoint, and DELETE ends it upstream too", async (t) => {
    const one = await scripted(t);
    await expose({ one });
    const client = await wire(LEGACY);
    assert.equal((await client.call("one_echo")).text, "{}");
    const as = (token) => ({ headers: { authorization: `Bearer ${token}` } });
    for (const token of [tokens.b, tokens.otherApp, tokens.robot]) {
      assert.equal((await client.request("ping", {}, as(token))).status, 404);
      assert.equal((await client.send(undefined, { method: "DELETE", ...as(token) })).status, 404);
    }
    const inSession = (id) => ({ headers: { "mcp-session-id": id } });
    assert.equal(
      (await (await wire(LEGACY, { path: "/mcp/one" })).request("ping", {}, inSession(client.session))).status,
      404,
    );
    assert.equal((await client.request("ping", {}, inSession("unknown"))).status, 404);
    assert.equal((await client.request("ping", {}, inSession(undefined))).status, 400);
    assert.equal((await client.send(undefined, { method: "GET" })).status, 405);
    assert.equal((await client.send({ jsonrpc: "2.0", method: "notifications/initialized" })).status, 202);
    const upstream = one.sent("tools/call")[0].headers["mcp-session-id"];
    assert.notEqual(upstream, client.session);
    assert.equal((await client.send(undefined, { method: "DELETE" })).status, 204);
    assert.equal((await client.request("ping")).status, 404);
    await eventually(() => !one.sessions.has(upstream), "the upstream session to end");
  });

  test("a foreign Origin is refused", async () => {
    const client = await wire(MODERN);
    const from = async (origin) => (await client.request("server/discover", {}, { headers: { origin } })).status;
    assert.deepEqual(
      [await from("https://elsewhere.example"), await from("null"), await from(allowedOrigin.origin)],
      [403, 403, 200],
    );
  });

  test("a token for one server's endpoint works only there", async (t) => {
    await expose({ one: await scripted(t), two: await scripted(t) });
    const token = await gatewayToken(gatehouse, "user-a", { resource: `${gatehouse.url}/mcp/one` });
    const at = async (path, other = token) => (await wire(MODERN, { token: other, path })).call("echo");
    assert.equal((await at("/mcp/one")).text, "{}");
    assert.deepEqual([(await at("/mcp/two")).status, (await at("/mcp")).status], [401, 401]);
    for (const path of ["/mcp/none", "/mcp/admin-api", "/mcp/one/more"])
      assert.equal((await at(path, tokens.a)).status, 404);
  });

  test("every revision of client reaches every revision of server", async (t) => {
    const revisions = ["2025-03-26", "2025-06-18", LEGACY, MODERN];
    const servers = {};
    for (const revision of revisions)
      servers[`r${revision}`] = await scripted(t, { revision, era: revision === MODERN ? "modern" : "legacy" });
    await expose(servers);
    for (const revision of revisions) {
      const client = await wire(revision);
      assert.equal(client.greeting?.result.protocolVersion ?? MODERN, revision);
      for (const [name, server] of Object.entries(servers)) {
        const { text, result } = await client.call(`${name}_echo`, { revision });
        assert.deepEqual(
          [JSON.parse(text), result.resultType],
          [{ revision }, revision === MODERN ? "complete" : undefined],
        );
        assert.equal(server.sent("tools/call").at(-1).headers["mcp-protocol-version"], name.slice(1));
      }
    }
  });

  test("batches work in 2025-03-26 only, and that revision gets resource links as text", async (t) => {
    const link = () => ({ content: [{ type: "resource_link", name: "note", uri: "note://1" }] });
    await expose({ one: await scripted(t, { tools: { link } }) });
    const batch = [
      request(1, "tools/call", { name: "one_link" }),
      { jsonrpc: "2.0", method: "notifications/initialized" },
      request("b", "nothing"),
      request(3, "ping"),
    ];
    const old = await wire("2025-03-26");
    const byId = Object.fromEntries((await old.send(batch)).messages.map((message) => [message.id, message]));
    assert.deepEqual(
      [byId[1].result.content[0].text, byId.b.error.code, byId[3].result],
      ["note: note://one/1", -32601, {}],
    );
    for (const bad of [[], Array(51).fill(batch[3]), [request(1, "initialize", {})]])
      assert.equal((await old.send(bad)).status, 400);
    for (const revision of ["2025-06-18", MODERN]) assert.equal((await (await wire(revision)).send(batch)).status, 400);
  });

  test("malformed requests get a JSON-RPC error and reach no server", async (t) => {
    const one = await scripted(t);
    await expose({ one });
    const client = await wire(LEGACY);
    for (const [body, status, code] of [
      ["{", 400, -32700],
      ['{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"a","name":"one_echo"}}', 400, -32700],
      ["[".repeat(500), 400, -32700],
      [null, 400, -32600],
      [request(null, "ping"), 400, -32600],
      [request(1, "ping", []), 400, -32600],
      [{ jsonrpc: "2.0", id: 1, error: {} }, 400, -32600],
      [request(1, "x".repeat(100_000)), 200, -32601],
      [request(1, "example/own"), 200, -32601],
      [request(1, "tools/call"), 200, -32602],
      [request(1, "tools/call", { name: "one_echo", NAME: "other" }), 200, -32602],
      [request(1, "tools/call", { name: "one_echo", arguments: [] }), 200, -32602],
      [request(1, "tools/call", { name: "one_ECHO" }), 200, -32602],
      [request(1, "tools/call", { name: "\u0000\ud800" }), 200, -32602],
      [request(1, "tools/call", { name: "one_echo", requestState: "gatehouse.%" }), 200, -32602],
      [request(1, "tools/list", { cursor: { forged: true } }), 200, -32602],
      [request(1, "resources/read", { uri: "%" }), 200, -32002],
      [request(1, "completion/complete", { ref: { type: "other" } }), 200, -32602],
      [request(1, "logging/setLevel", { level: "loud" }), 200, -32602],
    ]) {
      const reply = await client.send(body);
      assert.deepEqual([reply.status, reply.error.code], [status, code], JSON.stringify(body).slice(0, 200));
    }
    assert.equal((await client.request("ping", {}, { headers: { "content-type": "text/plain" } })).status, 415);
    assert.equal((await client.request("ping", {}, { headers: { "mcp-protocol-version": "1999-01-01" } })).status, 400);
    assert.equal((await wire(LEGACY, { capabilities: { big: "x".repeat(20_000) } })).greeting.status, 400);
    assert.deepEqual(one.sent("tools/call"), []);
  });

  test("headers must agree with the body, and are rebuilt from it for the server", async (t) => {
    const inputSchema = { type: "object", properties: { region: { type: "string", "x-mcp-header": "Region" } } };
    const methods = { "tools/list": () => ({ tools: [toolNamed("echo", { inputSchema })] }) };
    const one = await scripted(t, { era: "modern", methods });
    await expose({ one });
    const client = await wire(MODERN);
    const call = (headers) =>
      client.call("one_echo", { region: "eu" }, {}, { headers: { "mcp-param-region": "eu", ...headers } });
    for (const name of ["mcp-name", "mcp-method", "mcp-protocol-version", "mcp-param-region"]) {
      for (const value of ["other", undefined]) {
        const { status, error } = await call({ [name]: value });
        assert.deepEqual([status, error.code], [400, -32020], name);
      }
    }
    assert.deepEqual(one.sent("tools/call"), []);
    await call({ "mcp-param-unknown": "kept" });
    await (await wire(LEGACY)).call("one_echo", { region: "é" }, {}, { headers: { "mcp-param-region": "forged" } });
    const [modern, legacy] = one.sent("tools/call").map(({ headers }) => headers);
    assert.deepEqual(
      [modern["mcp-name"], modern["mcp-param-region"], modern["mcp-param-unknown"]],
      ["echo", "eu", "kept"],
    );
    assert.equal(legacy["mcp-param-region"], "=?base64?w6k=?=");
  });

  test("log messages follow the level that the client chose", async (t) => {
    const log = ({ notify }) => (
      ["debug", "error"].forEach((level) => notify("notifications/message", { level, data: 1 })),
      says("ok")
    );
    await expose({ one: await scripted(t, { tools: { log } }) });
    const levels = async (client, params) =>
      (await client.call("one_log", {}, params)).messages.flatMap((message) => message.params?.level ?? []);
    const [legacy, modern] = [await wire(LEGACY), await wire(MODERN)];
    assert.deepEqual([await levels(legacy), await levels(modern)], [["debug", "error"], []]);
    await legacy.request("logging/setLevel", { level: "warning" });
    assert.deepEqual(
      [await levels(legacy), await levels(modern, { _meta: { [`${META}logLevel`]: "warning" } })],
      [["error"], ["error"]],
    );
  });
});
