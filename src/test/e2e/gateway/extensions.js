// Tasks and untidy lists, as the official SDK and the reference server have them.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { startEverything } from "../support/everything.js";
import { toolNamed } from "../support/scripted-server.js";
import { connectV1, connectV2 } from "../support/sdk-peers.js";
import { startTaskServer } from "../support/task-server.js";
import { LEGACY } from "../support/wire-client.js";
import { expose, gatehouse, scripted, tokens, wire } from "./world.js";

const RESEARCH = "simulate-research-query";
const ANSWERS = {
  "elicitation/create": () => ({ action: "accept", content: { interpretation: "snake", name: "Ada" } }),
};

describe("extensions", () => {
  test("the reference server's task runs through both endpoints, with its question, for its user alone", async (t) => {
    const everything = await startEverything();
    t.after(everything.stop);
    await expose({ everything });
    const runAsTask = async (path, name) => {
      const client = await connectV1(gatehouse.url + path, tokens.a, ANSWERS);
      t.after(() => client.close());
      await client.listTools();
      const params = { name, arguments: { topic: "python", ambiguous: true } };
      const steps = [];
      for await (const step of client.experimental.tasks.callToolStream(params)) steps.push(step);
      assert.deepEqual([steps[0].type, steps.at(-1).type], ["taskCreated", "result"], JSON.stringify(steps.at(-1)));
      assert.match(steps.at(-1).result.content[0].text, /snake/);
      const { taskId } = steps[0].task;
      assert.deepEqual(
        (await client.experimental.tasks.listTasks()).tasks.map((task) => task.taskId),
        [taskId],
      );
      const colleague = await wire(LEGACY, { path, token: tokens.b });
      assert.equal((await colleague.request("tasks/result", { taskId })).error.code, -32602);
    };
    const runAsPlainCall = async () => {
      const client = await connectV2(`${gatehouse.url}/mcp`, tokens.a, ANSWERS);
      t.after(() => client.close());
      const { content } = await client.call({
        name: `everything_${RESEARCH}`,
        arguments: { topic: "python", ambiguous: true },
      });
      assert.match(content[0].text, /snake/);
    };
    await Promise.all([
      runAsTask("/mcp", `everything_${RESEARCH}`),
      runAsTask("/mcp/everything", RESEARCH),
      runAsPlainCall(),
    ]);
  });

  test("a legacy client uses a modern server's task as a plain call", async (t) => {
    const jobs = await startTaskServer();
    t.after(jobs.stop);
    await expose({ jobs });
    const client = await connectV1(`${gatehouse.url}/mcp`, tokens.a, ANSWERS);
    t.after(() => client.close());
    assert.equal((await client.call({ name: "jobs_multi_input" })).content[0].text, "Done");
    await assert.rejects(client.call({ name: "jobs_protocol_error_job" }), /It broke/);
  });

  test("an untidy entry costs neither SDK its list", async (t) => {
    const withOutput = (name, a) => toolNamed(name, { outputSchema: { type: "object", properties: { a } } });
    const tools = [
      toolNamed("nulls", { annotations: { title: null }, execution: null, icons: [{ src: "a", sizes: "any" }] }),
      withOutput("dangling", { $ref: "#/$defs/gone" }),
      withOutput("python", { type: "string", pattern: "(?P<a>b)\\Z" }),
      withOutput("draft4", { type: "number", exclusiveMinimum: true }),
      withOutput("tidy", { type: "string", pattern: "^[a-z-]+$" }),
    ];
    const resources = [
      { name: "a", uri: "file:///docs/a.txt", size: null, annotations: { lastModified: "2026-01-02T03:04:05" } },
    ];
    const untidy = await scripted(t, {
      methods: {
        "tools/list": () => ({ tools }),
        "prompts/list": () => ({ prompts: [{ name: "p", arguments: [{ name: "a", description: null }] }] }),
        "resources/list": () => ({ resources }),
        "resources/read": ({ params: { uri } }) => ({ contents: [{ uri, text: uri }] }),
      },
    });
    await expose({ untidy });
    for (const connectClient of [connectV1, connectV2]) {
      const client = await connectClient(`${gatehouse.url}/mcp`, tokens.a);
      t.after(() => client.close());
      const listed = (await client.listTools()).tools.filter(({ name }) => name.startsWith("untidy_"));
      assert.deepEqual(
        listed.map((tool) => "outputSchema" in tool),
        [false, false, false, false, true],
      );
      assert.equal((await client.listPrompts()).prompts.length, 1);
      const [{ uri }] = (await client.listResources()).resources;
      for (const form of [new URL(uri).href, "file://untidy//docs/a.txt"]) {
        assert.equal((await client.readResource({ uri: form })).contents[0].text, "file:///docs/a.txt");
      }
    }
  });
});
