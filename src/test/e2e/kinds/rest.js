import assert from "node:assert/strict";
import { text } from "node:stream/consumers";
import { after, before, test } from "node:test";
import Ajv from "ajv/dist/2020.js";
import { gatewayToken } from "../support/agent.js";
import { launchBrowser, press } from "../support/browser.js";
import { inspect, mainText, openConsole } from "../support/console.js";
import { sendJson, serve } from "../support/processes.js";
import { connectV1, connectV2 } from "../support/sdk-peers.js";

const KEY = "pets-key-for-tests";
const documentFor = (elsewhere) => `
openapi: 3.0.3
servers: [{url: "${elsewhere}"}]
paths:
  /pets/{id}:
    parameters: [{name: id, in: path, required: true, schema: {type: string}}]
    get: {operationId: getPet, parameters: [{name: X-Api-Key, in: header, required: true}, {name: tags, in: query, schema: {type: array}}]}
    delete: {summary: Removes a pet}
  /pets:
    post:
      operationId: addPet
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Pet"}}}}
  /toys:
    get: {parameters: [{$ref: "${elsewhere}/shared.yaml#/page"}]}
components:
  schemas:
    Pet: {type: object, properties: {name: {type: string, nullable: true}, friends: {type: array, items: {$ref: "#/components/schemas/Pet"}}}}
`;

export function restTests(world) {
  let gatehouse, api, elsewhere, token;
  let reachedElsewhere = 0;
  const seen = [];

  before(async () => {
    gatehouse = world.gatehouse;
    elsewhere = await serve((request, response) => response.end(String(++reachedElsewhere)));
    api = await serve(async (request, response) => {
      if (request.url === "/openapi.yaml") return response.end(documentFor(elsewhere.url));
      const { method, url, headers } = request;
      seen.push({ method, url, key: headers["x-api-key"], body: await text(request) });
      if (url.endsWith("/moved")) return response.writeHead(307, { location: `${elsewhere.url}/x` }).end();
      if (url.endsWith("/none")) return sendJson(response, 404, { error: "No such pet", key: KEY });
      return method === "DELETE" ? response.writeHead(204).end() : sendJson(response, 200, { name: "Rex" });
    });
    const rules = [{ name: "no-cats", tools: ["addPet"], when: "args.body.name == 'Tom'", then: "deny" }];
    await world.expose(
      [
        {
          name: "pets",
          url: `${api.url}/v2`,
          openapi: `${api.url}/openapi.yaml`,
          policy: { credentialProvider: "key", tools: { rules } },
        },
      ],
      { credentialProviders: [{ name: "key", type: "api-key", header: "X-Api-Key", value: KEY }] },
    );
    token = await gatewayToken(gatehouse, "user-a");
  });
  after(() => Promise.all([api.stop(), elsewhere.stop()]));

  for (const connect of [connectV1, connectV2]) {
    test(`operations are tools, under policy, and only url is called (${connect.name})`, async () => {
      const client = await connect(`${gatehouse.url}/mcp`, token);
      const call = (name, args) => client.call({ name: `pets_${name}`, arguments: args });
      const list = await client.listTools();
      const tools = list.tools.filter(({ name }) => name.startsWith("pets_"));
      assert.deepEqual(
        tools.map(({ name }) => name),
        ["pets_getPet", "pets_delete_pets_id", "pets_addPet"],
      );
      const fits = new Ajv({ allowUnionTypes: true }).compile(tools[2].inputSchema);
      assert.deepEqual(
        [fits({ body: { friends: [{ name: null }] } }), fits({ body: { friends: [{ name: 1 }] } })],
        [true, false],
      );
      assert.match(JSON.stringify(list._meta), /GET \/toys is left out: it refers to .* outside the document/);

      assert.deepEqual((await call("getPet", { id: "a/b?c#d", tags: ["x", "y"] })).structuredContent, { name: "Rex" });
      assert.deepEqual(seen.at(-1), { method: "GET", url: "/v2/pets/a%2Fb%3Fc%23d?tags=x&tags=y", key: KEY, body: "" });
      await call("addPet", { body: { name: "Rex" } });
      assert.equal(seen.at(-1).body, '{"name":"Rex"}');
      assert.equal((await call("delete_pets_id", { id: 1 })).content[0].text, "HTTP 204");
      const missing = await call("getPet", { id: "none" });
      assert.deepEqual(
        [missing.isError, missing.content[0].text],
        [true, 'HTTP 404: {"error":"No such pet","key":"[masked]"}'],
      );
      assert.match((await call("getPet", { id: "moved" })).content[0].text, /a redirect that is not followed/);

      const before = seen.length;
      await assert.rejects(call("addPet", { body: { name: "Tom" } }), /A rule does not allow/);
      for (const args of [{ id: ".." }, { id: "a", "X-Api-Key": "mine" }, {}])
        assert.ok((await call("getPet", args)).isError);
      assert.deepEqual([seen.length, reachedElsewhere], [before, 0]);
      await client.close();
    });
  }

  test("the guided set-up takes a REST API, and says what it left out", async () => {
    await world.expose([]);
    const browser = await launchBrowser();
    try {
      const page = await openConsole({ gatehouse, browser }, undefined, undefined, "/admin/setup.xhtml");
      await page.getByLabel("Server URL").fill(`${api.url}/v2`);
      await page.getByLabel("OpenAPI document").fill(`${api.url}/openapi.yaml`);
      await page.getByLabel("Name").fill("zoo");
      await inspect(page, "setup-rest");
      await press(page, "Test the connection");
      await page.getByText("Tools of zoo").waitFor();
      assert.match(await mainText(page), /GET \/toys is left out[^]*getPet[^]*Removes a pet/);
      await inspect(page, "setup-rest-tools");
      await page.getByLabel("Claude Code").check();
      await press(page, "Protect it");
      await page.getByText("zoo is protected").waitFor();
      assert.equal((await gatehouse.api("GET", "serverWorkloads/zoo")).body.openapi, `${api.url}/openapi.yaml`);
    } finally {
      await browser.close();
    }
  });
}
