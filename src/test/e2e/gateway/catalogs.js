// Names, URIs and lists on the shared endpoint.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { says, toolNamed } from "../support/scripted-server.js";
import { connectV1 } from "../support/sdk-peers.js";
import { LEGACY, MODERN } from "../support/wire-client.js";
import { expose, gatehouse, scripted, tokens, wire } from "./world.js";

describe("catalogs", () => {
  test("names fit every client, stay distinct, and lead back to the right tool", async (t) => {
    const own = ["search", "get_item", "get.item", "get:item", "x".repeat(90), `${"x".repeat(90)}y`];
    const serverOf = (server) =>
      scripted(t, { tools: Object.fromEntries(own.map((name) => [name, () => says(`${server} ${name}`)])) });
    await expose({ aws: await serverOf("aws"), "aws-docs": await serverOf("aws-docs") });
    const client = await wire(MODERN);
    const { names } = await client.tools();
    for (const name of names) assert.match(name, /^[\w-]{1,64}$/);
    const reached = await Promise.all(names.map(async (name) => (await client.call(name)).text));
    assert.deepEqual(
      reached,
      ["aws", "aws-docs"].flatMap((server) => own.map((name) => `${server} ${name}`)),
    );
    assert.deepEqual((await (await wire(MODERN, { path: "/mcp/aws" })).tools()).names, own);
    for (const name of ["aws_docs", "gatehouse"]) {
      const refused = await gatehouse.api("PUT", "config", {
        serverWorkloads: [{ name, url: "https://docs.example/mcp" }],
      });
      assert.ok(refused.status >= 400 && refused.status < 500 && refused.text.includes(name), refused.text);
    }
  });

  test("cursors are followed; a repeated or endless one is stopped and reported", async (t) => {
    const listing = (page) => scripted(t, { methods: { "tools/list": ({ params }) => page(params.cursor) } });
    await expose({
      endless: await listing((cursor = "0") => ({ tools: [toolNamed("same")], nextCursor: String(+cursor + 1) })),
      stuck: await listing(() => ({ tools: [toolNamed("same")], nextCursor: "again" })),
    });
    const { names, problems } = await (await wire(MODERN)).tools();
    assert.deepEqual(names, ["endless_same", "stuck_same"]);
    assert.match(JSON.stringify(problems), /endless.*truncated: it is too long.*stuck.*repeated a cursor/);
  });

  test("a long list comes in pages, whose cursors are no use to another user or list", async (t) => {
    const tools = Array.from({ length: 70 }, (unused, index) => toolNamed(`t${index}`));
    await expose({ long: await scripted(t, { methods: { "tools/list": () => ({ tools }) } }) });
    const client = await wire(MODERN, { path: "/mcp/long" });
    const first = (await client.request("tools/list")).result;
    const cursor = first.nextCursor;
    const second = (await client.request("tools/list", { cursor })).result;
    assert.deepEqual(
      [[...first.tools, ...second.tools], second.nextCursor, first.cacheScope],
      [tools, undefined, "private"],
    );
    assert.equal((await client.request("prompts/list", { cursor })).error.code, -32602);
    assert.equal(
      (await (await wire(MODERN, { path: "/mcp/long", token: tokens.b })).request("tools/list", { cursor })).error.code,
      -32602,
    );
  });

  test("an invalid definition is hidden and reported, and a strict client keeps the rest", async (t) => {
    const taking = (value) => ({ inputSchema: { type: "object", properties: { value } } });
    const tools = [
      toolNamed("int", taking({ type: "int" })),
      toolNamed("header", taking({ type: "number", "x-mcp-header": "N" })),
      toolNamed("hint", { annotations: { readOnlyHint: "yes" } }),
      "nonsense",
      toolNamed("anything", { ...taking(true), description: null }),
    ];
    const prompts = [{ name: "plain", description: null, arguments: null }];
    await expose({
      odd: await scripted(t, { methods: { "tools/list": () => ({ tools }), "prompts/list": () => ({ prompts }) } }),
    });
    const client = await connectV1(`${gatehouse.url}/mcp/odd`, tokens.a);
    t.after(() => client.close());
    const list = await client.listTools();
    assert.deepEqual(list.tools, [{ name: "anything", ...taking({}) }]);
    assert.equal(list._meta["dev.gatehouse/problems"].length, 4);
    assert.deepEqual((await client.listPrompts()).prompts, [{ name: "plain" }]);
    await assert.rejects(client.call({ name: "int" }), /Unknown tool/);
  });

  test("unknown fields pass through both ways, and URIs are mapped alike everywhere", async (t) => {
    const extras = { annotations: { readOnlyHint: true, custom: 1 }, outputSchema: { type: "object" }, future: [null] };
    const blocks = (server) => [
      { type: "resource_link", name: "memo", uri: `memo:${server}x`, future: 1 },
      { type: "resource", resource: { uri: `file://${server && `${server}-`}/tmp/x`, text: "x" } },
      { type: "resource_link", name: "web", uri: "https://docs.example/page" },
    ];
    const apps = await scripted(t, {
      methods: {
        "tools/list": () => ({
          tools: [toolNamed("show", { ...extras, _meta: { ui: { resourceUri: "ui://chart" } } })],
        }),
        "tools/call": () => ({ content: blocks(""), future: true }),
        "resources/list": () => ({ resources: [{ uri: "https://docs.example/page", name: "page" }] }),
        "resources/read": ({ params: { uri } }) => ({ contents: [{ uri, text: uri }] }),
      },
    });
    await expose({ apps });
    const client = await wire(LEGACY);
    const [tool] = (await client.tools()).tools;
    assert.deepEqual(tool, {
      ...toolNamed("show", extras),
      name: "apps_show",
      _meta: { ui: { resourceUri: "ui://apps/chart" } },
    });
    const rest = '"arguments":{"n":12345678901234567890.10},"future":1,"_meta":{"example/key":2}}';
    const { result } = await client.send(
      `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"apps_show",${rest}}`,
    );
    assert.deepEqual(result, { content: blocks("apps/"), future: true });
    assert.ok(apps.sent("tools/call")[0].raw.includes(`{"name":"show",${rest}`));
    for (const uri of ["ui://apps/chart", "memo:apps/x", "file://apps/-/tmp/x", "https://docs.example/page"]) {
      assert.deepEqual((await client.request("resources/read", { uri })).result.contents, [
        { uri, text: uri.replace(/apps\/-?/, "") },
      ]);
    }
    const asReleased = await client.request("resources/read", { uri: "file://apps//tmp/x" });
    assert.equal(asReleased.result.contents[0].text, "file:///tmp/x");
    assert.equal((await client.request("resources/read", { uri: "https://docs.example/unlisted" })).error.code, -32002);
  });
});
