import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { signIn } from "../support/agent.js";
import { startScripted } from "../support/scripted-server.js";
import { connectWithToken } from "../support/sdk-client.js";
import { WireClient } from "../support/wire-client.js";

export function registryTests(world) {
  let gatehouse, upstream;
  const servers = (more) => [
    { name: "wiki", url: upstream.url, listed: true, description: `It runs at ${upstream.url}` },
    { name: "crm", url: `${upstream.url}?crm`, ...more },
  ];
  const toolsets = [{ name: "support", tools: ["wiki_*"], listed: true, description: "For the help desk" }];
  before(async () => {
    gatehouse = world.gatehouse;
    upstream = await startScripted();
    await world.expose(servers(), { toolsets });
  });
  after(() => upstream.stop());

  test("the registry shows the listed entries under their gateway URLs, to anyone", async () => {
    const list = await gatehouse.get("/v0.1/servers", { origin: "vscode-file://vscode-app" });
    assert.equal(list.headers.get("access-control-allow-origin"), "*");
    assert.deepEqual(
      list.body.servers.map(({ server }) => [server.name, server.description, server.remotes]),
      [
        ["localhost/support", "For the help desk", [{ type: "streamable-http", url: `${gatehouse.url}/mcp/support` }]],
        ["localhost/wiki", "wiki through Gatehouse", [{ type: "streamable-http", url: `${gatehouse.url}/mcp/wiki` }]],
      ],
    );
    const get = async (path) => (await gatehouse.get(`/v0.1/servers${path}`)).body;
    const [, wiki] = list.body.servers;
    const { nextCursor } = (await get("?limit=1")).metadata;
    for (const path of [
      `?limit=1&cursor=${encodeURIComponent(nextCursor)}`,
      "?search=WIK&version=latest",
      "/localhost%2Fwiki/versions",
    ]) {
      assert.deepEqual(await get(path), { servers: [wiki], metadata: { count: 1 } }, path);
    }
    for (const path of ["/localhost%2Fwiki/versions/latest", "/localhost/wiki/versions/1.0.0"])
      assert.deepEqual(await get(path), wiki);
    for (const path of ["/localhost%2Fcrm/versions/latest", "/localhost%2Fwiki/versions/2"])
      assert.deepEqual(await get(path), { error: "Server not found" });
    assert.match((await get("?limit=many")).error, /whole number/);
    for (const path of ["/admin%2Fdashboard.xhtml", "/v0.1/servers/..%2F..%2Fmetrics"])
      assert.ok([400, 404].includes((await gatehouse.get(path)).status), path);
    await world.expose(servers({ listed: true, enabled: false }), { toolsets });
    assert.equal((await get("")).metadata.count, 2);
  });

  test("a toolset's token works nowhere else, not even at a server that takes its name", async () => {
    await world.expose(servers(), { toolsets });
    const resource = `${gatehouse.url}/mcp/support`;
    assert.equal((await gatehouse.get("/.well-known/oauth-protected-resource/mcp/support")).body.resource, resource);
    const tokens = await signIn(gatehouse, { client_id: "app", resource }, "user-a");
    const client = await connectWithToken(resource, tokens.access_token);
    assert.deepEqual(
      (await client.listTools()).tools.map(({ name }) => name),
      ["wiki_echo"],
    );
    await assert.rejects(client.callTool({ name: "crm_echo", arguments: {} }), /Unknown tool in this toolset/);
    await client.close();

    const statusAt = async (path) =>
      (await (await WireClient.open(gatehouse.url + path, tokens.access_token)).request("tools/list")).status;
    const refresh = (more) =>
      gatehouse.token({ grant_type: "refresh_token", client_id: "app", refresh_token: tokens.refresh_token, ...more });
    assert.deepEqual([await statusAt("/mcp"), await statusAt("/mcp/wiki")], [401, 401]);
    assert.equal((await refresh({ resource: `${gatehouse.url}/mcp` })).body.error, "invalid_target");
    await world.expose(servers(), { toolsets: [{ ...toolsets[0], enabled: false }] });
    assert.equal(await statusAt("/mcp/support"), 404);
    await world.expose([{ name: "support", url: upstream.url }]);
    assert.deepEqual([await statusAt("/mcp/support"), (await refresh()).body.error], [401, "invalid_grant"]);
  });
}
