// Servers that are down, hung, restarted or broken, and the connections to them.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { createServer } from "node:https";
import { makeCa } from "../support/certificates.js";
import { eventually, scratchFolder, sendJson } from "../support/processes.js";
import { says } from "../support/scripted-server.js";
import { LEGACY, MODERN } from "../support/wire-client.js";
import { expose, scripted, SECRET, times, wire } from "./world.js";

describe("failures", () => {
  test("a stopped, hung or garbage-sending server costs only its own tools, and says why", async (t) => {
    let hanging = true;
    const stopped = await scripted(t);
    await stopped.stop();
    await expose({
      garbage: await scripted(t, { intercept: ({ response }) => response.end(`<html>${SECRET}`) }),
      good: await scripted(t),
      hung: { ...(await scripted(t, { intercept: () => hanging })), settings: { listTimeout: "1s" } },
      stopped,
    });
    const client = await wire(LEGACY);
    const { names, problems } = await client.tools();
    assert.deepEqual(names, ["good_echo"]);
    const reasons = { garbage: /not an MCP message/, hung: /did not answer within 1 s/, stopped: /cannot be reached/ };
    const { servers } = (await client.call("gatehouse_connections")).result.structuredContent;
    for (const [name, reason] of Object.entries(reasons)) {
      assert.match(problems.find(({ server }) => server === name).problem, reason);
      assert.equal(servers.find((server) => server.name === name).status, "unavailable");
      const { error } = await client.call(`${name}_echo`);
      assert.match(error.message, reason);
      assert.deepEqual([error.code, error.message.includes(SECRET)], [name === "hung" ? 504 : 502, false]);
    }
    assert.equal((await client.call("good_echo")).text, "{}");
    assert.equal((await (await wire(MODERN, { path: "/mcp/stopped" })).request("tools/list")).error.code, 502);
    hanging = false;
    await scripted(t, { port: stopped.port });
    await eventually(async () => (await client.tools()).names.length === 3, "both servers to return");
  });

  test("a server that timed out once is not waited for again", async (t) => {
    const slow = await scripted(t, { intercept: () => true });
    await expose({ slow: { ...slow, settings: { listTimeout: "300ms" } } });
    const client = await wire(MODERN);
    await client.tools();
    // Waiting for it now would outlast the client's patience.
    await expose({ slow: { ...slow, settings: { listTimeout: "10m" } } });
    assert.equal((await client.tools()).problems[0].server, "slow");
  });

  test("a server whose token endpoint hangs is not waited for again", async (t) => {
    const stalled = await scripted(t, { intercept: () => true });
    const credential = { type: "client-credentials", tokenUrl: stalled.url, clientId: "id", clientSecret: SECRET };
    const signed = { ...(await scripted(t)), credential: { type: "access-token" } };
    await expose({ signed, stalled: { ...stalled, credential, settings: { listTimeout: "300ms" } } });
    const client = await wire(MODERN);
    await client.tools();
    await expose({ signed, stalled: { ...stalled, credential, settings: { listTimeout: "10m" } } });
    const { names, problems } = await client.tools();
    assert.deepEqual(names, ["signed_echo"]);
    assert.match(problems[0].problem, /did not answer within 600 s/);
  });

  test("after a server has lost its sessions, parallel calls share one new session and each runs once", async (t) => {
    const ran = [];
    const tools = { run: ({ args }) => (ran.push(args.n), says("ok")) };
    const first = await scripted(t, { tools });
    await expose({ flaky: first });
    const client = await wire(MODERN);
    await client.tools();
    await first.stop();
    const flaky = await scripted(t, { tools, port: first.port });
    await client.request("ping");
    for (let round = 0; round < 5; round++) {
      flaky.sessions.clear();
      const replies = await times(20, (n) => client.call("flaky_run", { n: round * 20 + n }));
      assert.deepEqual(
        replies.map(({ text, error }) => text ?? error),
        Array(20).fill("ok"),
      );
    }
    assert.deepEqual([ran.length, new Set(ran).size, flaky.sent("initialize").length], [100, 100, 5]);
  });

  test("a server that comes back in the other era is found again", async (t) => {
    let server = await scripted(t);
    await expose({ upgraded: server });
    const client = await wire(LEGACY);
    for (const era of ["modern", "legacy", "modern", "legacy"]) {
      assert.equal((await client.call("upgraded_echo")).text, "{}");
      await server.stop();
      server = await scripted(t, { era, port: server.port });
      // Gives Gatehouse a moment to see its pooled connections close.
      await client.request("ping");
    }
  });

  test("a call that may have run is never sent again", async (t) => {
    const error = (id, code, message) => ({ jsonrpc: "2.0", id, error: { code, message } });
    const faults = {
      crash: (response) => response.writeHead(500).end(),
      reset: (response) => response.destroy(),
      silence: () => {},
      bare400: (response) => response.writeHead(400).end(),
      ownError: (response, id) => sendJson(response, 400, error(id, -32603, "The therapy session ID is taken")),
      badError: (response, id) => sendJson(response, 200, error(id, "bad")),
      otherId: (response) => sendJson(response, 200, { jsonrpc: "2.0", id: 1, result: {} }),
      cutStream: (response) => response.writeHead(200, { "content-type": "text/event-stream" }).end("data: {"),
      huge: (response) => response.end("x".repeat(17 << 20)),
    };
    const intercept = ({ method, params, response, id }) =>
      method === "tools/call" && (faults[params.arguments.fault](response, id), true);
    const risky = await scripted(t, { intercept });
    await expose({ risky: { ...risky, settings: { timeout: "2s" } } });
    const client = await wire(LEGACY);
    for (const [index, fault] of Object.keys(faults).entries()) {
      const { error } = await client.call("risky_echo", { fault });
      assert.deepEqual(
        [error.code, risky.sent("tools/call").length],
        [{ silence: 504, ownError: -32603 }[fault] ?? 502, index + 1],
        fault,
      );
    }
    await eventually(() => risky.sent("notifications/cancelled").length === 1, "the timed-out call to be cancelled");
  });

  test("more calls can wait on a server than there are request threads", async (t) => {
    const gate = Promise.withResolvers();
    const busy = await scripted(t, { tools: { wait: () => gate.promise, echo: () => says("ok") } });
    await expose({ busy });
    const client = await wire(LEGACY);
    const waiting = times(300, () => client.call("busy_wait"));
    await eventually(() => busy.sent("tools/call").length === 300, "every call to arrive", 25);
    assert.equal((await client.call("busy_echo")).text, "ok");
    gate.resolve(says("done"));
    assert.ok((await waiting).every(({ text }) => text === "done"));
  });

  test("clients that stop reading do not hold up another's stream", async (t) => {
    const data = "x".repeat(1 << 20);
    const log = ({ notify, args }) => {
      for (let n = 0; n < args.count; n++) notify("notifications/message", { level: "info", data });
      return says("ok");
    };
    await expose({ chatty: await scripted(t, { tools: { log } }) });
    const client = await wire(LEGACY);
    const resume = Promise.withResolvers();
    let stalled = 0;
    const onMessage = () => (stalled++, resume.promise);
    const stop = new AbortController();
    t.after(() => (stop.abort(), resume.resolve()));
    // More of them than there are writer threads at rest, each sent more than its socket can buffer.
    for (let n = 1; n <= 34; n++) {
      client.call("chatty_log", { count: 6 }, {}, { onMessage, signal: stop.signal }).catch(() => {});
      await eventually(() => stalled === n, `stream ${n} to begin`);
    }
    assert.equal((await client.call("chatty_log", { count: 1 })).text, "ok");
  });

  test("connections are reused, after JSON and after streams, and closed when idle", async (t) => {
    const stream = ({ notify }) => (notify("notifications/message", { level: "info", data: 1 }), says("ok"));
    const pooled = await scripted(t, { tools: { stream, json: () => says("ok") } });
    pooled.server.keepAliveTimeout = 60_000;
    await expose({ pooled });
    const client = await wire(LEGACY);
    for (let n = 0; n < 40; n++) assert.equal((await client.call(n % 2 ? "pooled_json" : "pooled_stream")).text, "ok");
    const sockets = [...new Set(pooled.seen.map(({ socket }) => socket))];
    assert.ok(sockets.length <= 5, `${sockets.length} connections`);
    const { socket: sideStream } = pooled.seen.find(({ verb }) => verb === "GET");
    await eventually(
      () => sockets.every((socket) => socket.destroyed || socket === sideStream),
      "idle connections to close",
    );
  });

  test("messages and headers far larger than a connection's buffers pass over TLS, many at once", async (t) => {
    const { caCertificate, issue } = makeCa(scratchFolder(), "ca");
    const tools = {
      echo: ({ args, response, notify }) => {
        response.setHeader("x-padding", "p".repeat(20_000));
        if (args.stream) notify("notifications/message", { level: "debug", data: args.text });
        return says(args.text);
      },
    };
    const { port } = await scripted(t, { server: createServer(issue("large", "IP:127.0.0.1")), tools });
    await expose({ large: { url: `https://127.0.0.1:${port}/mcp`, settings: { caCertificate } } });
    const client = await wire(MODERN);
    const sizes = [0, 4096, 16_384, 70_000, 1_000_000];
    const calls = sizes.flatMap((size) => [false, true].map((stream) => ({ text: "é€".repeat(size / 2), stream })));
    const replies = await Promise.all(calls.map((args) => client.call("large_echo", args)));
    replies.forEach((reply, n) => assert.ok(reply.text === calls[n].text, `call ${n}: ${reply.error?.message}`));
  });

  test("TLS needs the right CA and the right name", async (t) => {
    const folder = scratchFolder();
    const [ca, otherCa] = [makeCa(folder, "ca"), makeCa(folder, "other")];
    const secure = await scripted(t, { server: createServer(ca.issue("right", "IP:127.0.0.1")) });
    const misnamed = await scripted(t, { server: createServer(ca.issue("wrong", "DNS:other.example")) });
    const at = ({ port }, path, { caCertificate } = {}) => ({
      url: `https://127.0.0.1:${port}/${path}`,
      settings: { caCertificate },
    });
    await expose({
      trusted: at(secure, "a", ca),
      "no-ca": at(secure, "b"),
      "other-ca": at(secure, "c", otherCa),
      misnamed: at(misnamed, "d", ca),
    });
    const client = await wire(MODERN);
    assert.equal((await client.call("trusted_echo")).text, "{}");
    for (const name of ["no-ca", "other-ca", "misnamed"])
      assert.match((await client.call(`${name}_echo`)).error.message, /TLS certificate is not trusted/, name);
    assert.deepEqual([secure.sent("tools/call").length, misnamed.seen], [1, []]);
  });
});
