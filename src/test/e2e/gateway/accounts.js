// Users' own upstream accounts: the link, the pages, refreshing, and keeping users apart.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { Agent, PASSWORD } from "../support/agent.js";
import { launchBrowser, newPage, press, screenshot, typePassword } from "../support/browser.js";
import { startOidcProvider } from "../support/oidc-idp.js";
import { sendJson } from "../support/processes.js";
import { says, shownCredential, showsCredential } from "../support/scripted-server.js";
import { connectV1, connectV2 } from "../support/sdk-peers.js";
import { startTokenServer } from "../support/token-server.js";
import { LEGACY, MODERN } from "../support/wire-client.js";
import { accountOf, connect, expose, gatehouse, linkIn, scripted, SECRET, times, tokens, wire } from "./world.js";

const tools = { me: ({ account, session, args }) => says({ account, session, ...args }) };
const keyTools = { me: ({ account }) => showsCredential(account) };
const byToken = ({ authorization }) => authorization?.slice(7);

/** A server behind a real authorization server, which rotates refresh tokens and ends a grant when one is used twice. */
async function protectedServer(t, metadata = {}) {
  const idp = await startOidcProvider(
    ["http://127.0.0.1:9/unused"],
    {},
    {
      features: {
        registration: { enabled: true },
        resourceIndicators: {
          enabled: true,
          useGrantedResource: () => true,
          getResourceServerInfo: () => ({ scope: "issues" }),
        },
      },
      ttl: { AccessToken: 600, Grant: 600, Interaction: 600, Session: 600, RefreshToken: 600 },
      issueRefreshToken: () => true,
      rotateRefreshToken: true,
    },
  );
  t.after(idp.stop);
  const grants = [];
  idp.provider.on("grant.success", ({ oidc, body }) => grants.push({ type: oidc.params.grant_type, ...body }));
  const expired = new Set();
  const server = await scripted(t, {
    tools,
    authenticate: async (headers) => {
      const token =
        byToken(headers) && !expired.has(byToken(headers)) && (await idp.provider.AccessToken.find(byToken(headers)));
      return token?.aud === server.url && token.accountId;
    },
    intercept: ({ request, response }) => {
      if (!request.url.startsWith("/.well-known/oauth-protected-resource")) return false;
      sendJson(response, 200, {
        resource: server.url,
        authorization_servers: [idp.url],
        scopes_supported: ["issues"],
        ...metadata,
      });
      return true;
    },
  });
  const expireTokens = () => grants.forEach((grant) => expired.add(grant.access_token));
  return { ...server, idp, grants, expireTokens, credential: { type: "user-oauth" } };
}

describe("accounts", () => {
  test("two users connect through Chromium and, under load, never meet each other's credential, session or reply", async (t) => {
    const tracker = await protectedServer(t);
    const notes = {
      ...(await scripted(t)),
      credential: { type: "personal-api-key", instructions: "Make a key under Settings, then API keys." },
    };
    await expose({ tracker, notes });
    const browser = await launchBrowser();
    t.after(() => browser.close());
    const users = [];
    for (const [name, token] of [
      ["user-a", tokens.a],
      ["user-b", tokens.b],
    ]) {
      const clients = [await wire(MODERN, { token }), await wire(LEGACY, { token })];
      const page = await newPage(browser, name === "user-a" ? {} : { viewport: { width: 375, height: 740 } });
      await page.goto(linkIn((await clients[0].call("tracker_me")).text));
      await typePassword(page, name, PASSWORD);
      await page.getByRole("heading", { name: "Connect tracker" }).waitFor();
      await screenshot(page, `connect-${name}`);
      await press(page, "Connect");
      await typePassword(page, `${name}-upstream`, "any");
      await page.getByRole("heading", { name: "Connected" }).waitFor();
      await screenshot(page, `connected-${name}`);
      await page.goto(linkIn((await clients[0].call("notes_echo")).text));
      await screenshot(page, `connect-key-${name}`);
      users.push({ name, clients });
    }
    const owners = new Map();
    for (let round = 0; round < 3; round++) {
      if (round > 0) tracker.expireTokens();
      await times(80, async (n) => {
        const { name, clients } = users[n % 2];
        const reply = await clients[(n >> 1) % 2].call("tracker_me", { n });
        assert.match(String(reply.text), /^\{/, JSON.stringify(reply.messages));
        const { session, ...rest } = JSON.parse(reply.text);
        assert.deepEqual(rest, { account: `${name}-upstream`, n });
        assert.equal(owners.get(session) ?? name, name);
        owners.set(session, name);
      });
    }
    assert.equal(owners.size, 4);
    assert.equal(tracker.grants.filter(({ type }) => type === "refresh_token").length, 4);
    const stored = readFileSync(join(gatehouse.env.GATEHOUSE_DATA_DIR, "gatehouse.mv.db"), "latin1") + gatehouse.log;
    for (const grant of tracker.grants)
      assert.ok(!stored.includes(grant.access_token) && !stored.includes(grant.refresh_token));
  });

  test("discovery refuses metadata for another resource, and an answer from another issuer", async (t) => {
    const [impostor, mixed] = [
      await protectedServer(t, { resource: "https://other.example/mcp" }),
      await protectedServer(t),
    ];
    await expose({ impostor, mixed });
    const client = await wire(MODERN);
    assert.equal((await connect(linkIn((await client.call("impostor_me")).text), "user-a")).status, 502);
    const agent = new Agent([gatehouse.url]);
    const { location } = await agent.submit(
      await agent.pass(await agent.open(linkIn((await client.call("mixed_me")).text)), "user-a"),
    );
    const callback = `${gatehouse.url}/connect/mixed/callback?code=x&iss=https://other.example&state=${location.searchParams.get("state")}`;
    assert.equal((await new Agent([gatehouse.url]).open(callback)).status, 400);
    assert.match((await gatehouse.eventNamedIn((await agent.open(callback)).text)).reason, /another server/);
    assert.equal((await agent.open(callback)).status, 400);
  });

  test("a link works only for its user and server, and a key only at the URL it was given for", async (t) => {
    const credential = { type: "personal-api-key" };
    const wiki = { ...(await scripted(t, { tools: keyTools, authenticate: byToken })), credential };
    await expose({ wiki });
    const client = await wire(MODERN);
    const [{ status, connectUrl }] = (await client.call("gatehouse_connections")).result.structuredContent.servers;
    assert.deepEqual([status, (await client.tools()).problems[0].server, wiki.seen], ["not connected", "wiki", []]);
    assert.equal(
      (await (await wire(MODERN, { path: "/mcp/wiki" })).request("tools/list")).result.tools[0].name,
      "gatehouse_connections",
    );
    const colleague = new Agent([gatehouse.url]);
    const refused = await colleague.pass(await colleague.open(connectUrl), "user-b");
    assert.deepEqual([refused.status, refused.text.includes('name="key"')], [403, false]);
    for (const link of [connectUrl.replace("/wiki", "/other"), `${connectUrl}AA`])
      assert.equal((await colleague.open(link)).status, 400);
    const other = await wire(MODERN, { token: tokens.b });
    const ownPage = await colleague.open(linkIn((await other.call("wiki_me")).text));
    assert.equal(
      (await colleague.submit(ownPage, { key: "k", for: new URL(connectUrl).searchParams.get("for") })).status,
      403,
    );
    assert.ok((await colleague.submit(ownPage, { key: "k", csrf: "forged" })).status >= 400);
    assert.equal((await colleague.submit(ownPage, { key: "two\nlines" })).status, 400);
    assert.equal((await connect(connectUrl, "user-a", { key: SECRET })).status, 200);
    assert.equal(shownCredential(await client.call("wiki_me")), SECRET);
    assert.equal((await other.call("wiki_me")).result.isError, true);
    assert.match(
      (await (await wire(MODERN, { token: tokens.robot })).call("wiki_me")).error.message,
      /acts for no user/,
    );
    const moved = await scripted(t);
    await expose({ wiki: { ...moved, credential } });
    assert.deepEqual([(await client.call("wiki_echo")).result.isError, moved.seen], [true, []]);
  });

  test("the link comes by URL elicitation in both eras", async (t) => {
    const personal = async () => ({
      ...(await scripted(t, { tools: keyTools, authenticate: byToken })),
      credential: { type: "personal-api-key" },
    });
    const servers = { first: await personal(), second: await personal() };
    await expose(servers);
    const legacy = await connectV1(`${gatehouse.url}/mcp`, tokens.a);
    const required = await legacy.call({ name: "first_me" }).catch((error) => error);
    assert.equal(required.code, -32042);
    await connect(required.data.elicitations[0].url, "user-a", { key: "first-key" });
    assert.match(shownCredential((await legacy.call({ name: "first_me" })).content[0]), /first-key/);
    // As a real client does, it accepts on opening the link, before the user has finished there.
    let connecting;
    const open = ({ params }) => (
      (connecting = connect(params.url, "user-a", { key: "second-key" })),
      { action: "accept" }
    );
    const modern = await connectV2(`${gatehouse.url}/mcp`, tokens.a, { "elicitation/create": open });
    assert.match(shownCredential((await modern.call({ name: "second_me" })).content[0]), /second-key/);
    assert.equal((await connecting).status, 200);
    await Promise.all([legacy.close(), modern.close()]);
  });

  test("a configured secret follows neither a new tokenUrl's old connections nor a server to another issuer", async (t) => {
    let issued = 0;
    const [first, second] = await Promise.all(
      [1, 2].map(() => startTokenServer(() => [200, { access_token: `a${++issued}`, refresh_token: "r" }])),
    );
    t.after(() => Promise.all([first.stop(), second.stop()]));
    let named = first;
    const moving = await scripted(t, {
      tools,
      authenticate: (headers) => byToken(headers) === `a${issued}` && "someone",
      intercept: ({ request, response }) => {
        if (!request.url.startsWith("/.well-known/oauth-protected-resource")) return false;
        sendJson(response, 200, { resource: moving.url, authorization_servers: [named.url] });
        return true;
      },
    });
    const use = (settings) =>
      expose({ moving: { ...moving, credential: { type: "user-oauth", clientId: "id", ...settings } } });
    const client = await wire(MODERN);
    const connectAgain = async () =>
      connect(linkIn((await client.call("moving_me")).text), "user-a", {}, [first.url, second.url]);

    await use({ authorizationUrl: first.authorizationUrl, tokenUrl: first.tokenUrl, clientSecret: "for-first" });
    await connectAgain();
    await use({ authorizationUrl: second.authorizationUrl, tokenUrl: second.tokenUrl, clientSecret: "for-second" });
    issued++;
    await connectAgain();

    await use({ clientSecret: "for-first" });
    await connectAgain();
    assert.equal(await accountOf(client, "moving_me"), "someone");
    named = second;
    const asB = await wire(MODERN, { token: tokens.b });
    const refusal = await connect(linkIn((await asB.call("moving_me")).text), "user-b", {}, [second.url]);
    assert.match((await gatehouse.eventNamedIn(refusal.text)).reason, /belongs to http/);

    await use({ clientSecret: "for-second" });
    issued++;
    await connectAgain();
    assert.equal(await accountOf(client, "moving_me"), "someone");
    assert.deepEqual(
      [first, second].map(({ requests }) => requests.map(({ login }) => login)),
      [
        ["id:for-first", "id:for-first"],
        ["id:for-second", "id:for-second"],
      ],
    );
  });

  test("a configured client copes with odd token replies, and loses its refresh token only when the grant has ended", async (t) => {
    let next, valid;
    const issuer = await startTokenServer(() => next);
    t.after(issuer.stop);
    const chat = await scripted(t, { tools, authenticate: (headers) => byToken(headers) === valid && "someone" });
    const { authorizationUrl, tokenUrl } = issuer;
    const quirks = { tokenPath: "authed_user", parameters: { user_scope: "chat" }, sendResource: false };
    await expose({
      chat: {
        ...chat,
        credential: { type: "user-oauth", authorizationUrl, tokenUrl, clientId: "id", clientSecret: SECRET, ...quirks },
      },
    });
    const client = await wire(MODERN);
    const link = linkIn((await client.call("chat_me")).text);
    next = [200, { ok: false, error: "bad_code" }];
    assert.match(
      (await gatehouse.eventNamedIn((await connect(link, "user-a", {}, [issuer.url])).text)).reason,
      /bad_code/,
    );
    next = [
      200,
      { access_token: "bot", authed_user: { access_token: (valid = "a1"), refresh_token: "r1", token_type: "user" } },
    ];
    await connect(link, "user-a", {}, [issuer.url]);
    assert.equal(await accountOf(client, "chat_me"), "someone");
    const [{ user_scope, resource, code_challenge_method }] = issuer.authorizations;
    assert.deepEqual([user_scope, resource, code_challenge_method], ["chat", undefined, "S256"]);
    for (const [reply, sent, outcome] of [
      [[200, { access_token: "a2" }], "r1", /someone/],
      [[503, { error: "busy" }], "r1", /503/],
      [[401, { error: "invalid_client" }], "r1", /invalid_client/],
      [[200, { refresh_token: "r2" }], "r1", /no access token/],
      [[200, { access_token: "a3", refresh_token: "r3" }], "r2", /someone/],
      [[400, { error: "invalid_grant" }], "r3", /\/connect\/chat/],
    ]) {
      [next, valid] = [reply, reply[1].access_token ?? "none"];
      const before = issuer.requests.length;
      const { text, error } = await client.call("chat_me");
      assert.match(text ?? error.message, outcome);
      assert.deepEqual(issuer.requests.slice(before), [
        { grant_type: "refresh_token", refresh_token: sent, login: `id:${SECRET}` },
      ]);
    }
    assert.match((await client.request("resources/read", { uri: "a://chat/b" })).error.message, /\/connect\/chat/);
  });
});
