// Second-hop policy on lists and calls, and what the audit trail says of it.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { gatewayToken } from "../support/agent.js";
import { eventually } from "../support/processes.js";
import { rpcError, says, shownCredential, showsCredential } from "../support/scripted-server.js";
import { LEGACY, MODERN } from "../support/wire-client.js";
import { expose, gatehouse, scripted, SECRET, times, tokens, wire } from "./world.js";

const ok = () => says("ok");

describe("policy", () => {
  test("globs apply alike to lists and to calls, for tools, prompts and resources", async (t) => {
    const names = ["read_a", "read_secret", "read.secret", "write_a"];
    const docs = await scripted(t, {
      tools: Object.fromEntries(names.map((name) => [name, ok])),
      methods: {
        "prompts/list": () => ({ prompts: names.map((name) => ({ name })) }),
        "prompts/get": () => ({ messages: [] }),
        "resources/list": () => ({
          resources: ["file:///open/a", "file:///secret/a"].map((uri) => ({ uri, name: uri })),
        }),
        "resources/templates/list": () => ({
          resourceTemplates: [{ uriTemplate: "file:///secret/{name}", name: "secret" }],
        }),
        "resources/read": () => ({ contents: [] }),
      },
    });
    await expose({ docs });
    const [shared, own] = [await wire(LEGACY), await wire(LEGACY, { path: "/mcp/docs" })];
    const everyName = (await shared.tools()).names;
    const globs = { allow: ["read*"], deny: ["*secret"] };
    await expose({
      docs: { ...docs, rules: { tools: globs, prompts: globs, resources: { deny: ["file:///secret/*"] } } },
    });
    const listed = async (method) => Object.values((await own.request(method)).result)[0].map(({ name }) => name);
    assert.deepEqual(
      await Promise.all(["tools/list", "prompts/list", "resources/list", "resources/templates/list"].map(listed)),
      [["read_a"], ["read_a"], ["file:///open/a"], []],
    );
    const denied = async (client, method, params) =>
      assert.equal((await client.request(method, params)).error?.code, 403, JSON.stringify(params));
    const argument = { name: "a", value: "" };
    for (const [client, name] of [
      ...everyName.slice(1).map((name) => [shared, name]),
      ...names.slice(1).map((name) => [own, name]),
    ]) {
      await denied(client, "tools/call", { name });
      await denied(client, "prompts/get", { name });
      await denied(client, "completion/complete", { ref: { type: "ref/prompt", name }, argument });
    }
    for (const uri of [
      "file:///secret/a",
      "file:///open/../secret/a",
      "file:///%73ecret/a",
      "FILE:secret/a",
      "file://localhost/secret/a",
    ]) {
      await denied(own, "resources/read", { uri });
      await denied(own, "resources/subscribe", { uri });
    }
    await denied(shared, "resources/read", { uri: "file://docs//secret/a" });
    assert.deepEqual(
      docs.seen.filter(({ method }) => /call|get|read|complete|subscribe/.test(method)),
      [],
    );
    assert.equal((await shared.call("docs_read_a")).text, "ok");
    assert.deepEqual((await own.request("resources/read", { uri: "file:///open/a" })).result, { contents: [] });
  });

  test("a server is closed to users whom no policy admits, from the next request on", async (t) => {
    const code = await scripted(t);
    await expose({ code });
    const sales = await wire(LEGACY, { token: tokens.b });
    assert.equal((await sales.call("code_echo")).text, "{}");
    await expose({ code: { ...code, rules: { trustProviders: ["engineers"] } } });
    assert.deepEqual([(await sales.tools()).names, (await sales.call("code_echo")).error.code], [[], 403]);
    assert.equal(
      (await (await wire(MODERN, { token: tokens.b, path: "/mcp/code" })).request("tools/list")).error.code,
      403,
    );
    assert.equal((await (await wire(MODERN)).call("code_echo")).text, "{}");
  });

  test("a rate limit counts per user, across their applications", async (t) => {
    const scarce = await scripted(t);
    await expose({ scarce: { ...scarce, rules: { rateLimit: { requests: 3, per: "1h" } } } });
    const client = await wire(MODERN);
    const replies = await times(6, () => client.call("scarce_echo"));
    assert.equal(scarce.sent("tools/call").length, 3);
    assert.equal(replies.filter(({ error }) => error?.code === 429).length, 3);
    const refused = await (await wire(LEGACY, { token: tokens.otherApp })).call("scarce_echo");
    assert.deepEqual([refused.status, refused.headers.get("retry-after") > 0], [429, true]);
    assert.equal((await gatehouse.eventNamedIn(refused.error.message)).outcome, "denied");
    assert.equal((await (await wire(MODERN, { token: tokens.b })).call("scarce_echo")).text, "{}");
  });

  test("a tool that needs more scope asks for step-up, and gets its own policy's credential", async (t) => {
    const key = ({ headers }) => showsCredential(headers.authorization);
    const bank = await scripted(t, { tools: { look: key, pay: key } });
    const paying = {
      via: "gateway",
      clients: ["*"],
      server: "bank",
      tools: { allow: ["pay"] },
      requireScopes: ["payments"],
    };
    await expose(
      { bank: { ...bank, rules: { tools: { allow: ["look"] } }, credential: { type: "api-key", value: "weak" } } },
      {
        credentialProviders: [{ name: "pay", type: "api-key", value: "strong" }],
        accessPolicies: [{ name: "pay", ...paying, credentialProvider: "pay" }],
      },
    );
    for (const client of [await wire(LEGACY), await wire(MODERN)]) {
      const { status, headers } = await client.call("bank_pay");
      const metadata = `${gatehouse.url}/.well-known/oauth-protected-resource/mcp`;
      assert.deepEqual(
        [status, headers.get("www-authenticate")],
        [403, `Bearer error="insufficient_scope", scope="mcp payments", resource_metadata="${metadata}"`],
      );
    }
    assert.deepEqual(bank.sent("tools/call"), []);
    const stepped = await wire(MODERN, { token: await gatewayToken(gatehouse, "user-a", { scope: "mcp payments" }) });
    assert.deepEqual([await stepped.call("bank_pay"), await stepped.call("bank_look")].map(shownCredential), [
      "strong",
      "weak",
    ]);
  });

  test("events say who did what, hold no arguments or results, and trace context is passed on", async (t) => {
    const tools = { echo: ({ args }) => says(args), fail: ({ args }) => Promise.reject(rpcError(-32602, args.word)) };
    const traced = await scripted(t, { tools });
    await expose({ traced });
    const traceparent = `00-${"a".repeat(32)}-${"b".repeat(16)}-01`;
    const args = { word: SECRET };
    await (await wire(LEGACY)).call("traced_echo", args, {}, { headers: { traceparent, tracestate: "a=b" } });
    await (await wire(MODERN, { token: tokens.robot })).call("traced_fail", args, { _meta: { traceparent } });
    const [first, second] = traced.sent("tools/call");
    assert.deepEqual(
      [first.headers.traceparent, first.headers.tracestate, second.params._meta.traceparent],
      [traceparent, "a=b", traceparent],
    );
    const events = await eventually(async () => {
      const found = (await gatehouse.events({ server: "traced" })).filter(({ type }) => type.startsWith("mcp."));
      return found.length === 4 && found.reverse();
    }, "four events");
    assert.deepEqual(
      events.map((event) => [event.type, event.userId, event.client ?? event.clientId, event.tool, event.outcome]),
      [
        ["mcp.request", "user-a", "app", "echo", "allowed"],
        ["mcp.response", "user-a", "app", "echo", "success"],
        ["mcp.request", undefined, "robot", "fail", "allowed"],
        ["mcp.response", undefined, "robot", "fail", "failure"],
      ],
    );
    for (const event of events)
      assert.deepEqual([event.method, event.policy, event.traceparent], ["tools/call", "traced", traceparent]);
    assert.deepEqual([events[1].request, typeof events[1].durationMs], [events[0].id, "number"]);
    assert.ok(!JSON.stringify(events).includes(SECRET));
  });
});
