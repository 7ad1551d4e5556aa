import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { gatewayToken } from "../support/agent.js";
import { startEverything } from "../support/everything.js";
import { eventually, serve } from "../support/processes.js";
import { connectV1, connectV2 } from "../support/sdk-peers.js";
import { WireClient } from "../support/wire-client.js";
import { policiesFor } from "./programs.js";

/** What a client can ask of the reference server, with its questions and progress. A program is not told of roots. */
async function answersOf(client) {
  const progress = [];
  const call = (name, args = {}, options) => client.call({ name, arguments: args }, options);
  const { resources } = await client.listResources();
  const answers = {
    tools: (await client.listTools()).tools
      .filter(({ name }) => name !== "get-roots-list")
      .sort((a, b) => a.name.localeCompare(b.name)),
    prompts: (await client.listPrompts()).prompts,
    resources,
    read: await client.readResource({ uri: resources[0].uri }),
    prompt: await client.getPrompt({ name: "args-prompt", arguments: { city: "Oslo" } }),
    echo: await call("echo", { message: "héllo\n😀" }),
    image: await call("get-tiny-image"),
    structured: await call("get-structured-content", { location: "Chicago" }),
    invalid: await call("get-sum", { a: "one" }),
    sampled: await call("trigger-sampling-request", { prompt: "Say hello" }),
    long: await call(
      "trigger-long-running-operation",
      { duration: 0.4, steps: 2 },
      { onprogress: (step) => progress.push(step) },
    ),
  };
  assert.match(answers.sampled.content[0].text, /hello/);
  assert.equal(progress[0].progress, 1);
  await client.close();
  return answers;
}

export function transportTests(world) {
  let gatehouse, streamable, old, token;
  before(async () => {
    gatehouse = world.gatehouse;
    [streamable, old] = await Promise.all([startEverything(), startEverything(undefined, "sse")]);
    await world.expose(
      [
        { name: "streamable", url: streamable.url },
        { name: "old", url: old.url },
      ],
      policiesFor(["piped"]),
    );
    token = await gatewayToken(gatehouse, "user-a");
  });
  after(() => Promise.all([streamable.stop(), old.stop()]));

  for (const connect of [connectV1, connectV2]) {
    test(`server-everything gives equal results over streamable HTTP, HTTP+SSE and stdio (${connect.name})`, async () => {
      const ask = async (server) => answersOf(await connect(`${gatehouse.url}/mcp/${server}`, token));
      const expected = await ask("streamable");
      assert.deepEqual(await ask("old"), expected);
      assert.deepEqual(await ask("piped"), expected);
    });
  }

  test("when an HTTP+SSE server restarts, the audit trail says so and the next call works", async () => {
    const client = await WireClient.open(`${gatehouse.url}/mcp/old`, token);
    assert.ok((await client.call("echo", { message: "a" })).result);
    await old.stop();
    await eventually(async () => (await gatehouse.events({ type: "mcp.session.lost", server: "old" }))[0], "the event");
    old = await startEverything(old.port, "sse");
    assert.match((await client.call("echo", { message: "b" })).result.content[0].text, /b/);
  });

  test("a message endpoint on another origin gets nothing", async () => {
    let reached = 0;
    const elsewhere = await serve((request, response) => response.end(String(++reached)));
    const pointing = await serve((request, response) => {
      if (request.method !== "GET") return response.writeHead(405).end();
      response
        .writeHead(200, { "content-type": "text/event-stream" })
        .write(`event: endpoint\ndata: ${elsewhere.url}/message\n\n`);
    });
    await world.expose([{ name: "pointing", url: pointing.url }]);
    const { error } = await (await WireClient.open(`${gatehouse.url}/mcp/pointing`, token)).request("tools/list");
    await Promise.all([elsewhere.stop(), pointing.stop()]);
    assert.deepEqual([/on another origin/.test(error.message), reached], [true, 0], error.message);
  });
}
