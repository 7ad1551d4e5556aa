// Payloads of many small values at the size limits, many at once, in the default heap.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { eventually } from "../support/processes.js";
import { says } from "../support/scripted-server.js";
import { LEGACY } from "../support/wire-client.js";
import { expose, gatehouse, scripted, SECRET, times, wire } from "./world.js";

const MIB = 1 << 20;
const [REPLY, REQUEST] = [15.9 * MIB, 3.9 * MIB];
const many = (item, bytes) => `[${`${item},`.repeat(bytes / (item.length + 1) - 1)}${item}]`;
const points = (bytes) => many("[17,0.5]", bytes);
const manyKeys = (bytes) => `{${Array.from({ length: bytes / 13 }, (unused, n) => `"k${1e6 + n}":1`)}}`;

/** Reads the answer as text. Parsing twelve such answers would take the test longer than it takes the gateway to relay them. */
async function post(client, params, method = "tools/call") {
  const response = await fetch(client.url, {
    method: "POST",
    headers: {
      authorization: `Bearer ${client.token}`,
      "content-type": "application/json",
      accept: "application/json, text/event-stream",
      "mcp-session-id": client.session,
    },
    body: `{"jsonrpc":"2.0","id":${++client.lastId},"method":"${method}","params":${params}}`,
  });
  return { status: response.status, text: await response.text() };
}

/** A server that answers every call of its tool with these members, in one JSON body or as an event. */
async function answering(t, members, streamed, settings = {}) {
  const rest = Buffer.from(`${members}}`);
  function intercept({ method, params, id, response }) {
    if (method !== "tools/call" || params.arguments?.small) return false;
    response.writeHead(200, { "content-type": streamed ? "text/event-stream" : "application/json" });
    response.write(`${streamed ? "data: " : ""}{"jsonrpc":"2.0","id":${id},`);
    response.write(rest);
    return response.end(streamed ? "\n\n" : "");
  }
  await expose({ big: { ...(await scripted(t, { intercept })), ...settings } });
  return wire(LEGACY);
}

async function assertEachRelayedOrRefused(send, isRelayed) {
  const outcomes = await times(12, async () => {
    const { status, text } = await send();
    return isRelayed(text)
      ? "relayed"
      : /"code":503/.test(text.slice(0, 200))
        ? "refused"
        : `${status} ${text.slice(0, 300)}`;
  });
  assert.ok(
    outcomes.includes("relayed") && outcomes.every((outcome) => /^re(layed|fused)$/.test(outcome)),
    String(outcomes),
  );
}

async function assertStillWorks(client) {
  assert.equal((await client.call("big_echo", { small: 1 })).text, '{"small":1}');
  assert.equal((await gatehouse.get("/health/ready")).status, 200);
  const metrics = () => gatehouse.get("/metrics", { authorization: `Bearer ${gatehouse.apiToken}` });
  await eventually(
    async () => /gatehouse_payload_bytes 0\b/.test((await metrics()).text),
    "every byte to be given back",
  );
}

describe("payloads", () => {
  for (const [name, streamed, make] of [
    ["structuredContent", false, () => `"result":{"content":[],"structuredContent":{"points":${points(REPLY)}}}`],
    ["content blocks, streamed", true, () => `"result":{"content":${many('{"type":"text","text":""}', REPLY)}}`],
    ["keys in _meta", false, () => `"result":{"content":[],"_meta":{"example/all":${manyKeys(REPLY)}}}`],
    ["an error's data", true, () => `"error":{"code":1,"message":"No","data":${points(REPLY)}}`],
  ]) {
    test(`twelve replies at the limit are each relayed unchanged or refused: ${name}`, async (t) => {
      const members = make();
      const client = await answering(t, members, streamed);
      await assertEachRelayedOrRefused(
        () => post(client, '{"name":"big_echo"}'),
        (text) => text.includes(members),
      );
      await assertStillWorks(client);
    });
  }

  test("so are twelve in which every block must be checked, renamed and masked", async (t) => {
    const block = `{"type":"resource","resource":{"uri":"memo:a","text":"${"x".repeat(400)} ${SECRET}"}}`;
    const settings = { credential: { type: "api-key", value: SECRET }, rules: { resources: { deny: ["memo:b"] } } };
    const client = await answering(t, `"result":{"content":${many(block, REPLY)}}`, false, settings);
    const isRewritten = (text) => text.includes("memo:big/a") && text.length > REPLY && !/hush|"memo:a"/.test(text);
    await assertEachRelayedOrRefused(() => post(client, '{"name":"big_echo"}'), isRewritten);
    await assertStillWorks(client);
  });

  for (const [name, make] of Object.entries({
    points: () => `{"points":${points(REQUEST)}}`,
    keys: () => manyKeys(REQUEST),
  })) {
    test(`twelve requests at the limit are each relayed or refused: ${name}`, async (t) => {
      const client = await answering(t, `"result":${JSON.stringify(says("got it"))}`, false);
      const params = `{"name":"big_echo","arguments":${make()}}`;
      await assertEachRelayedOrRefused(
        () => post(client, params),
        (text) => text.includes("got it"),
      );
      await assertStillWorks(client);
    });
  }

  test("a batch of small results that each came in a large message keeps only the results", async (t) => {
    const members = `"result":{"content":[],"structuredContent":{"rows":${points(2000)}}}${" ".repeat(15 * MIB)}`;
    await answering(t, members, true);
    const client = await wire("2025-03-26");
    const call = (unused, id) => ({ jsonrpc: "2.0", id, method: "tools/call", params: { name: "big_echo" } });
    const { messages } = await client.send(Array.from({ length: 40 }, call), { signal: AbortSignal.timeout(120_000) });
    assert.equal(messages.filter(({ result, error }) => result?.structuredContent || error?.code === 503).length, 40);
    await assertStillWorks(client);
  });

  test("a list whose definitions are too large for a tree costs only those", async (t) => {
    const tool = (name, values) => `{"name":"${name}","inputSchema":{"type":"object","examples":${values}}}`;
    const large = Array.from({ length: 8 }, (unused, n) => tool(`large${n}`, many("{}", 0.9 * MIB)));
    const result = `{"tools":[${[tool("echo", "[]"), tool("huge", points(8 * MIB)), ...large]}]}`;
    const intercept = ({ method, id, response }) =>
      method === "tools/list" && response.end(`{"jsonrpc":"2.0","id":${id},"result":${result}}`);
    await expose({ big: { ...(await scripted(t, { intercept })), settings: { listTimeout: "60s" } } });
    const client = await wire(LEGACY);
    const { text } = await post(client, "{}", "tools/list");
    assert.deepEqual(
      ["big_large7", "big_huge", "larger than 1024 KiB"].map((part) => text.includes(part)),
      [true, false, true],
    );
    await assertStillWorks(client);
  });
});
