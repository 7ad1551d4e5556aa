// A user is never stuck: every failure of their own account ends in a link that works, or in words that say who must act.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { Agent, PASSWORD } from "../support/agent.js";
import { launchBrowser, newPage, press, screenshot, typePassword } from "../support/browser.js";
import { sendJson } from "../support/processes.js";
import { says } from "../support/scripted-server.js";
import { startStrictIssuer } from "../support/strict-issuer.js";
import { MODERN } from "../support/wire-client.js";
import { connect, expose, gatehouse, linkIn, scripted, tokens, wire } from "./world.js";

let count = 0;

/** A server with the tools read, write and erase, each of which needs the scope of its name. */
async function setUp(t, credential = {}, { issuerPath = "" } = {}) {
  const issuer = await startStrictIssuer();
  t.after(issuer.stop);
  const scopesOf = (headers) => issuer.scopesOf(headers.authorization?.slice(7));
  const run = ({ headers }) => says(scopesOf(headers).join(" "));
  const server = await scripted(t, {
    tools: { read: run, write: run, erase: run },
    authenticate: (headers) => scopesOf(headers) && "someone",
    intercept: ({ request, response, method, params }) => {
      if (request.url.startsWith("/.well-known/")) {
        const named = [issuer.url + issuerPath];
        sendJson(response, 200, { resource: server.url, authorization_servers: named, scopes_supported: ["read"] });
        return true;
      }
      if (method !== "tools/call" || scopesOf(request.headers)?.includes(params.name) !== false) return false;
      return response
        .writeHead(403, { "www-authenticate": `Bearer error=insufficient_scope, scope=${params.name}` })
        .end();
    },
  });
  const name = `strict${++count}`;
  const configure = (settings) => expose({ [name]: { ...server, credential: { type: "user-oauth", ...settings } } });
  await configure(credential);
  const client = await wire(MODERN);
  const call = async (tool, caller = client) => {
    const { text, error } = await caller.call(`${name}_${tool}`);
    return text ?? error.message;
  };
  const follow = (text, user = "user-a") => connect(linkIn(text), user, {}, [issuer.url]);
  return { issuer, server, name, configure, call, follow };
}

describe("connecting again", () => {
  test("scopes are registered, a 201 connects, and a refresh repeats the scope", async (t) => {
    const { issuer, call, follow } = await setUp(t);
    issuer.metadata.scopes_supported = ["read", "write", "offline_access"];
    assert.equal((await follow(await call("read"))).status, 200);
    issuer.expireAccess();
    assert.equal(await call("read"), "read offline_access");
  });

  test("a dead refresh token ends in a link however it is refused, and an outage in words", async (t) => {
    const { issuer, call, follow } = await setUp(t);
    await follow(await call("read"));
    for (const refusal of [
      [400, '{"error": "invalid_request"}'],
      [403, "<html>No</html>"],
      [500, ""],
      [200, '{"ok": false}'],
    ]) {
      issuer.expireAccess();
      issuer.refuseRefresh = refusal;
      await follow(await call("read"));
      assert.equal(await call("read"), "read", refusal[1]);
    }
    issuer.expireAccess();
    issuer.refuseRefresh = [503, ""];
    assert.match(await call("read"), /HTTP 503.*Try again later/);
    issuer.refuseRefresh = undefined;
    assert.equal(await call("read"), "read");
  });

  test("a server that wants more scope gets it by a link, and keeps what it got before", async (t) => {
    const { call, follow, configure } = await setUp(t, { scopes: ["read"] });
    await follow(await call("read"));
    await follow(await call("write"));
    await follow(await call("erase"));
    assert.equal(await call("write"), "read write erase");

    await configure({ scopes: ["read"], stepUp: false });
    await follow(await call("read"));
    assert.match(await call("write"), /An admin must add it to the scopes/);
    await configure({ scopes: ["read", "write"], stepUp: false });
    await follow(await call("write"));
    assert.equal(await call("write"), "read write");
  });

  test("one registration serves all users, and is made again when the provider has forgotten it", async (t) => {
    const { issuer, call, follow } = await setUp(t);
    const other = await wire(MODERN, { token: tokens.b });
    const [linkOfA, linkOfB] = [await call("read"), await call("read", other)];
    await follow(linkOfA);
    await follow(linkOfB, "user-b");
    assert.equal(issuer.registrations.length, 1);
    issuer.clients.clear();
    assert.equal((await follow(linkOfB, "user-b")).status, 200);
    assert.deepEqual([issuer.registrations.length, await call("read", other)], [2, "read"]);
  });

  test("metadata without PKCE needs the admin's word, and a document of another issuer only points there", async (t) => {
    const { issuer, call, follow, configure } = await setUp(t, {}, { issuerPath: "/tenant" });
    issuer.metadata.code_challenge_methods_supported = undefined;
    const refusal = await follow(await call("read"));
    assert.match(refusal.text, /Your administrator must look into it/);
    assert.match((await gatehouse.eventNamedIn(refusal.text)).reason, /set assumePkce/);
    await configure({ assumePkce: true });
    await follow(await call("read"));
    assert.equal(await call("read"), "read");
  });

  test("a key that is refused with 403 can be replaced", async (t) => {
    const keyed = await scripted(t, {
      intercept: ({ request, response }) => !request.url.endsWith("?key=good") && response.writeHead(403).end(),
    });
    await expose({ keyed: { ...keyed, credential: { type: "personal-api-key", query: "key" } } });
    const client = await wire(MODERN);
    await connect(linkIn((await client.call("keyed_echo")).text), "user-a", { key: "dead" });
    await connect(linkIn((await client.call("keyed_echo")).error.message), "user-a", { key: "good" });
    assert.equal((await client.call("keyed_echo")).text, "{}");
  });

  test("two personal providers on one server both work, and disconnecting one revokes it at its provider", async (t) => {
    const { issuer, server, name, call, follow } = await setUp(t);
    const providers = ["read", "write"];
    await gatehouse.configure({
      serverWorkloads: [{ name, url: server.url }],
      credentialProviders: providers.map((scope) => ({ name: scope, type: "user-oauth", scopes: [scope] })),
      accessPolicies: providers.map((scope) => ({
        ...{ name: scope, via: "gateway", clients: ["*"], server: name },
        ...{ credentialProvider: scope, tools: { allow: [scope] } },
      })),
    });
    await follow(await call("read"));
    await follow(await call("write"));
    assert.deepEqual([await call("read"), await call("write"), await call("read")], ["read", "write", "read"]);

    const agent = new Agent([gatehouse.url]);
    const account = await agent.pass(await agent.open(`${gatehouse.url}/account`), "user-a");
    await agent.submit(account, { disconnect: `${name} (write)` });
    assert.deepEqual(issuer.revoked, [issuer.latest.refresh_token, issuer.latest.access_token]);
    assert.equal(await call("read"), "read");
    assert.match(await call("write"), /Connect your account/);
  });

  test("the pages show the further scope, and a way on after a refusal", async (t) => {
    const { issuer, call, follow } = await setUp(t);
    await follow(await call("read"));
    const browser = await launchBrowser();
    t.after(() => browser.close());
    const page = await newPage(browser);
    await page.goto(linkIn(await call("write")));
    await typePassword(page, "user-a", PASSWORD);
    await page.getByText("The server asks for more access: write").waitFor();
    await screenshot(page, "connect-more-scope");
    issuer.deny = true;
    await press(page, "Connect");
    await page.getByText("Access was not granted there").waitFor();
    await screenshot(page, "connect-refused");
    issuer.deny = false;
    await page.getByRole("link", { name: "Try again" }).click();
    await press(page, "Connect");
    await page.getByRole("heading", { name: "Connected" }).waitFor();
    assert.equal(await call("write"), "read write");
  });
});
