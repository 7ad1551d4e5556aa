// What may cross the gateway and what may not, as the official SDK clients see it.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { eventually } from "../support/processes.js";
import { rpcError, says } from "../support/scripted-server.js";
import { connectV1, connectV2 } from "../support/sdk-peers.js";
import { MODERN } from "../support/wire-client.js";
import { expose, gatehouse, scripted, SECRET, tokens, wire } from "./world.js";

async function connected(t, connect, path = "/mcp") {
  const client = await connect(gatehouse.url + path, tokens.a);
  t.after(() => client.close());
  return client;
}

describe("crossing", () => {
  for (const [era, connect] of Object.entries({ legacy: connectV1, modern: connectV2 })) {
    test(`${era}: a server that quotes its credential does not give it to the agent`, async (t) => {
      const quoted = ({ authorization }) => `${authorization} ${encodeURIComponent(authorization)}`;
      const tools = {
        show: ({ headers }) => ({ ...says(quoted(headers)), structuredContent: { headers } }),
        fail: ({ headers }) => Promise.reject(rpcError(-32000, quoted(headers), { headers })),
      };
      await expose({
        leaky: { ...(await scripted(t, { era, tools })), credential: { type: "api-key", value: `Bearer ${SECRET}/1` } },
      });
      const client = await connected(t, connect);
      const result = await client.call({ name: "leaky_show" });
      assert.deepEqual(
        [result.content[0].text, result.structuredContent.headers.authorization],
        ["Bearer [masked] Bearer%20[masked]", "Bearer [masked]"],
      );
      const error = await client.call({ name: "leaky_fail" }).catch((failure) => failure);
      assert.match(error.message, /Bearer \[masked]/);
      assert.doesNotMatch(error.message + JSON.stringify(error.data), /hush/);
    });

    test(`${era}: a denied resource is left out of a result, a prompt and a folder`, async (t) => {
      const resources = ["file:///docs/open", "file:///docs/secret"].map((uri) => ({ uri, text: uri }));
      const blocks = resources.map((resource) => ({ type: "resource", resource }));
      const methods = {
        "prompts/list": () => ({ prompts: [{ name: "brief" }] }),
        "prompts/get": () => ({ messages: blocks.map((content) => ({ role: "user", content })) }),
        "resources/read": () => ({ contents: resources }),
      };
      const docs = await scripted(t, { era, methods, tools: { find: () => ({ content: blocks }) } });
      await expose({ docs: { ...docs, rules: { resources: { deny: ["*secret"] } } } });
      const client = await connected(t, connect, "/mcp/docs");
      assert.deepEqual((await client.call({ name: "find" })).content, [blocks[0]]);
      assert.deepEqual((await client.getPrompt({ name: "brief" })).messages, [{ role: "user", content: blocks[0] }]);
      assert.deepEqual((await client.readResource({ uri: "file:///docs" })).contents, [resources[0]]);
    });
  }

  test("explain gives the gateway's answer, for a made-up call and for its event", async (t) => {
    const desk = await scripted(t);
    const explain = async (question) => (await gatehouse.api("POST", "explain", question)).body;
    const question = { clientId: "robot", server: "desk", tool: "echo" };
    for (const [rules, reason] of [
      [{ tools: { approve: ["echo"] } }, /acts for no user/],
      [{ requireScopes: ["write"] }, /with the scopes \[write]/],
    ]) {
      await expose({ desk: { ...desk, rules } });
      const { error } = await (await wire(MODERN, { token: tokens.robot })).call("desk_echo");
      assert.match(error.message, reason);
      const { id } = await gatehouse.eventNamedIn(error.message);
      for (const answer of [await explain(question), await explain({ event: id })]) {
        assert.equal(answer.allowed, false);
        assert.match(answer.reason, reason);
      }
    }
    assert.equal((await explain({ ...question, scopes: ["mcp", "write"] })).allowed, true);
  });

  test("the response event of a call that is held by URL elicitation says so", async (t) => {
    await expose({ held: { ...(await scripted(t)), rules: { tools: { approve: ["echo"] } } } });
    const { result } = await (await wire(MODERN, { capabilities: { elicitation: { url: {} } } })).call("held_echo");
    assert.equal(result.resultType, "input_required");
    const event = await eventually(
      async () => (await gatehouse.events({ type: "mcp.response", server: "held" }))[0],
      "the event",
    );
    assert.deepEqual([event.outcome, event.waitingFor], ["denied", "approval"]);
  });
});
