// fastmcp as its own authorization server, behind a user-oauth Credential Provider.
import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { Agent, gatewayToken } from "../../e2e/support/agent.js";
import { connectWithToken } from "../../e2e/support/sdk-client.js";
import { startTokenServer } from "../../e2e/support/token-server.js";
import { startOnFramework } from "../support/servers.js";
import { expose, gatehouse, GATEWAY_URL } from "../support/world.js";

describe("fastmcp with its own OAuth", () => {
  let provider, fastmcp, client;
  /** fastmcp sends its users on to a provider. This is who signs in there next. */
  let account;

  const startFastmcp = (port) => startOnFramework("fastmcp", { PROVIDER_URL: provider.url }, port);
  const callAccount = async () => (await client.callTool({ name: "notes_account" })).content[0].text;

  /** Calls a tool, and follows the link that comes in place of its result. */
  async function connectAs(name) {
    account = name;
    const answer = await callAccount();
    const link = answer.match(/http:\S+\/connect\/\S+/)?.[0];
    assert.ok(link, `No link in: ${answer}`);
    const agent = new Agent([gatehouse.url, fastmcp.url, provider.url]);
    const page = await agent.submit(await agent.pass(await agent.open(link), "user-a"));
    assert.match(page.text, /Connected/);
  }

  before(async () => {
    provider = await startTokenServer(() => [
      200,
      { access_token: account, token_type: "Bearer", expires_in: 3600, refresh_token: "refresh-token-for-tests" },
    ]);
    fastmcp = await startFastmcp();
    await expose("notes", fastmcp.url, { type: "user-oauth" });
    client = await connectWithToken(GATEWAY_URL, await gatewayToken(gatehouse, "user-a"));
  });

  after(() => Promise.all([client?.close(), fastmcp?.stop(), provider?.stop()]));

  test("a user connects by a link, and calls with their own account", async () => {
    await connectAs("first-account");
    assert.equal(await callAccount(), "Account: first-account");
  });

  test("after a restart, in which it forgets Gatehouse's registration, the next link works", async () => {
    await fastmcp.stop();
    fastmcp = await startFastmcp(fastmcp.port);
    await connectAs("second-account");
    assert.equal(await callAccount(), "Account: second-account");
  });
});
