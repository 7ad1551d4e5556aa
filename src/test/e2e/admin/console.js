import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { authorize, PASSWORD, REDIRECT_URI, signIn, USERS_AT_GATEWAY } from "../support/agent.js";
import { press } from "../support/browser.js";
import { inspect, mainText, openConsole } from "../support/console.js";
import { merge } from "../support/gatehouse.js";
import { connectWithOauth } from "../support/sdk-client.js";

/** One of each kind and type, with every sort of field. */
const EVERY_KIND = merge(USERS_AT_GATEWAY, {
  identityProviders: [
    {
      name: "corp",
      type: "oidc",
      issuer: "https://idp.example.com",
      clientId: "g",
      clientSecret: "stored-secret",
      parameters: { hd: "example.com" },
      userinfo: true,
    },
    { name: "saml", type: "saml", enabled: false, metadataFile: "/no/such/file.xml", binding: "post" },
    { name: "cluster", type: "workload", issuer: "https://cluster.example.com" },
  ],
  blockedUsers: [{ name: "leaver", identityProvider: "corp", subject: "s-1" }],
  clients: [{ name: "job", secret: "stored-secret", grantTypes: ["client_credentials"], introspects: [] }],
  clientWorkloads: [{ name: "editors", preset: ["vs-code", "cursor"] }],
  serverWorkloads: [{ name: "wiki", url: "https://wiki.example.com/mcp", scopes: ["read"], description: "The wiki" }],
  trustProviders: [
    {
      name: "ldap",
      identityProvider: "corp",
      match: { "https://example.com/groups": ["CN=a,OU=b", "c"] },
      role: "auditor",
    },
  ],
  accessConditions: [
    {
      name: "hours",
      type: "time",
      zone: "Europe/Berlin",
      windows: [{ days: ["mon", "fri"], from: "08:00", to: "18:00" }],
    },
    { name: "europe", type: "geo", countries: ["DE", "NO"] },
    { name: "vpn", type: "network", cidrs: ["198.51.100.0/24"] },
  ],
  credentialProviders: [
    { name: "claims", type: "access-token", algorithm: "RS256", claims: { tier: 2, text: "2", list: ["a"] } },
    { name: "key", type: "api-key", value: "Bearer stored-secret" },
    { name: "own", type: "user-oauth", sendResource: false },
  ],
  accessPolicies: [
    {
      name: "wiki-tools",
      via: "gateway",
      clients: ["*"],
      server: "wiki",
      trustProviders: ["engineers"],
      accessConditions: ["hours"],
      credentialProvider: "key",
      scopes: [],
      tools: { deny: ["delete_*"] },
      prompts: { allow: [] },
      rateLimit: { requests: 5 },
    },
  ],
  logStreams: [
    {
      name: "siem",
      type: "splunk-hec",
      enabled: false,
      url: "https://siem.example.com/services/collector/event",
      token: "stored-secret",
    },
  ],
});

export function consoleTests(world) {
  let gatehouse, page, sdk;
  const field = (key) => page.locator(`[data-key="${key}"]`);

  before(async () => {
    gatehouse = world.gatehouse;
    page = await openConsole(world);
  });
  after(async () => {
    await sdk?.client.close();
    await page.close();
  });

  test("the guided set-up leads to a working tool call", async () => {
    await inspect(page, "console-empty");
    await page.getByRole("link", { name: "Start" }).click();
    await page.getByLabel("Server URL").fill(`${world.everything.url}/wrong`);
    await page.getByLabel("Name").fill("everything");
    await page.getByLabel("One API key for everyone").check();
    await page.getByLabel("Key", { exact: true }).fill("key-typed-in-set-up");
    await press(page, "Test the connection");
    assert.match(await mainText(page), /The test failed: it answered HTTP 404/);
    await inspect(page, "setup-1");

    await page.getByLabel("Server URL").fill(world.everything.url);
    await page.getByLabel("Key", { exact: true }).fill("key-typed-in-set-up");
    await press(page, "Test the connection");
    await page.locator("[name=tool][value=get-env]").uncheck();
    await press(page, "Protect it");
    assert.match(await mainText(page), /Choose at least one client/);
    assert.doesNotMatch(await page.content(), /key-typed-in-set-up/);
    await page.getByLabel("Claude Code").check();
    await inspect(page, "setup-2");
    await press(page, "Protect it");
    assert.equal(
      await page.locator(".snippet").innerText(),
      `claude mcp add --transport http gatehouse ${gatehouse.url}/mcp`,
    );
    await inspect(page, "setup-3");

    sdk = await connectWithOauth(`${gatehouse.url}/mcp`, async (url) => {
      await page.goto(url);
      await inspect(page, "consent-desktop");
      await press(page, "Allow");
    });
    assert.equal(
      (await sdk.client.callTool({ name: "everything_echo", arguments: { message: "set up" } })).content[0].text,
      "Echo: set up",
    );
  });

  test("a denial is one click from its explanation, and the simulator tries another way", async () => {
    await assert.rejects(sdk.client.callTool({ name: "everything_get-env" }), /Policy does not allow/);
    await page.goto("/admin");
    assert.match(await mainText(page), /Top tools\s+echo\s+1[^]*up everything/);
    await page.waitForFunction(() =>
      Object.values(globalThis.Chart?.instances ?? {})[0]?.data.datasets[1].data.some((count) => count > 0),
    );
    await inspect(page, "dashboard");
    await page.getByRole("link", { name: "Why?" }).first().click();
    assert.match(await page.locator("#recorded").innerText(), /Policy\s+everything-tools[^]*Actual\s+get-env/);
    assert.match(await page.locator("#answer .failed").innerText(), /rule · failed/i);
    await inspect(page, "simulator");

    await page.getByLabel("Tool", { exact: true }).fill("echo");
    await press(page, "Simulate");
    assert.match(await mainText(page), /Allowed by everything-sign-in and everything-tools/);
    await page.getByLabel("Claims").fill("{not json");
    await press(page, "Simulate");
    assert.match(await mainText(page), /The claims cannot be read/);
  });

  test("every entry's form saves it unchanged, and never shows a secret", async () => {
    await gatehouse.configure(EVERY_KIND);
    const before = (await gatehouse.api("GET", "config")).headers.get("etag");
    for (const [kind, entries] of Object.entries(EVERY_KIND)) {
      for (const { name } of entries) {
        await page.goto(`/admin/edit.xhtml?kind=${kind}&name=${name}`);
        assert.doesNotMatch(await page.content(), /stored-secret|argon2|sha256:/);
        if (name === entries.at(-1).name) await inspect(page, `edit-${kind}`);
        await press(page, "Save");
        assert.match(await mainText(page), new RegExp(`Saved ${name}`));
      }
      await inspect(page, `list-${kind}`);
    }
    assert.equal(
      (await gatehouse.api("GET", "config")).headers.get("etag"),
      before,
      JSON.stringify((await gatehouse.events({ type: "config.changed" }))[0]),
    );
  });

  test("an entry is created with mistakes shown beside their fields, then disabled and deleted", async () => {
    await page.goto("/admin/list.xhtml?kind=accessConditions");
    await page.getByRole("link", { name: "New time" }).click();
    await page.getByLabel("Name").fill("Night Shift");
    await page.getByLabel("Zone").fill("Europe/Berln");
    await press(page, "Save");
    assert.match(await mainText(page), /try 'night-shift'/);
    assert.match(await field("zone").innerText(), /did you mean 'Europe\/Berlin'/);
    assert.match(await field("windows").innerText(), /This is required/);
    await inspect(page, "edit-mistakes");
    await page.getByLabel("Name").fill("night");
    await page.getByLabel("Zone").fill("Europe/Berlin");
    await page.getByLabel("Windows").fill("mon, tue 22:00-06:00");
    await press(page, "Save");
    await page.getByRole("link", { name: "night" }).click();
    await page.getByLabel("Enabled").uncheck();
    await press(page, "Save");
    await page.waitForURL(/saved/);
    const windows = [{ days: ["mon", "tue"], from: "22:00", to: "06:00" }];
    assert.deepEqual((await gatehouse.api("GET", "accessConditions/night")).body, {
      name: "night",
      type: "time",
      enabled: false,
      zone: "Europe/Berlin",
      windows,
    });
    const [{ userId, via, before, after }] = await gatehouse.events({ type: "config.changed" });
    assert.deepEqual([userId, via, before.enabled, after.enabled], ["admin", "console", undefined, false]);

    await page.getByRole("link", { name: "night" }).click();
    await press(page, "Delete");
    await page.waitForURL(/deleted/);
    assert.equal((await gatehouse.api("GET", "accessConditions/night")).status, 404);
  });

  test("another admin's edit, an entry in use, the file's entries and the last admin are protected", async () => {
    await page.goto("/admin/edit.xhtml?kind=serverWorkloads&name=wiki");
    await gatehouse.api("PUT", "serverWorkloads/wiki", { url: "https://new.example.com/mcp" }, { "if-match": "*" });
    for (const attempt of [1, 2]) {
      await press(page, "Save");
      assert.match(await mainText(page), /changed by someone else/, `attempt ${attempt}`);
    }
    await page.goto("/admin/edit.xhtml?kind=serverWorkloads&name=wiki");
    await press(page, "Delete");
    assert.match(await mainText(page), /it is used by Access Policy 'wiki-tools'/);

    await page.goto("/admin/edit.xhtml?kind=clients&name=test-api");
    assert.equal(await page.getByRole("button", { name: "Save" }).count(), 0);
    await page.goto("/admin/edit.xhtml?kind=localAccounts&name=admin");
    await page.getByLabel("Enabled").uncheck();
    await press(page, "Save");
    assert.match(await mainText(page), /lock out the last admin/);
  });

  test("a client named with HTML or a formula stays text on every page and in the CSV", async () => {
    const name = `=1+1<img src=x onerror=alert(1)>#{7*6}`;
    const { client_id } = (
      await gatehouse.register({ client_name: name, redirect_uris: [REDIRECT_URI], token_endpoint_auth_method: "none" })
    ).body;
    const { access_token } = await signIn(gatehouse, { client_id }, "user-a");
    const _meta = {
      "io.modelcontextprotocol/protocolVersion": "2026-07-28",
      "io.modelcontextprotocol/clientCapabilities": {},
    };
    await fetch(`${gatehouse.url}/mcp/wiki`, {
      method: "POST",
      headers: {
        authorization: `Bearer ${access_token}`,
        "content-type": "application/json",
        "mcp-protocol-version": "2026-07-28",
        "mcp-method": "tools/call",
        "mcp-name": `delete_${name}`,
      },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: `delete_${name}`, _meta } }),
    });
    const [denial] = await gatehouse.events({ outcome: "denied", type: "mcp.request" });
    for (const path of [
      "dashboard.xhtml",
      "audit.xhtml",
      "clients.xhtml",
      "access.xhtml",
      `client.xhtml?client=${client_id}`,
      "person.xhtml?user=local:user-a",
      `simulator.xhtml?event=${denial.id}`,
    ]) {
      await page.goto(`/admin/${path}`);
      assert.ok((await mainText(page)).includes(name), path);
      await inspect(page, `named-${path.replace(/\..*/, "")}`);
    }
    await page.goto(`/admin/audit.xhtml?${new URLSearchParams({ tool: `">${name}` })}`);
    assert.equal(await page.getByLabel("Tool").inputValue(), `">${name}`);

    await gatehouse.configure(USERS_AT_GATEWAY, {
      localAccounts: [{ name: "formula", password: PASSWORD, email: "=cmd|' /C calc'!A0" }],
    });
    await authorize(gatehouse, { client_id }, "formula");
    await page.goto("/admin/audit.xhtml?userId=formula&type=signin");
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("link", { name: "Export CSV" }).click(),
    ]);
    const lines = readFileSync(await download.path(), "utf8").split("\r\n");
    assert.deepEqual([lines.length, lines[0].slice(0, 10)], [3, "\uFEFFtime,type"]);
    assert.ok(lines[1].includes(`"'=cmd|' /C calc'!A0"`), lines[1]);
  });

  test("the audit trail pages, and names a filter that it cannot read", async () => {
    await page.goto("/admin/audit.xhtml");
    const links = () => page.locator("a.open").evaluateAll((all) => all.map((link) => link.href));
    const newest = await links();
    await page.getByRole("link", { name: "Older events" }).click();
    await page.waitForURL(/cursor/);
    assert.deepEqual([newest.length >= 25, (await links()).filter((link) => newest.includes(link))], [true, []]);
    await page.goto("/admin/audit.xhtml?from=yesterday");
    assert.match(await mainText(page), /'from' must be a time/);
  });

  test("a grant, everything of a user, and a registered client can be revoked", async () => {
    const refreshes = async ({ refresh_token }, client_id = "app") =>
      (await gatehouse.token({ grant_type: "refresh_token", client_id, refresh_token })).status === 200;
    const [first, second] = [
      await signIn(gatehouse, { client_id: "app" }, "user-b"),
      await signIn(gatehouse, { client_id: "app" }, "user-b"),
    ];
    await page.goto("/admin/access.xhtml?user=local:user-b");
    await page.getByRole("button", { name: "Revoke", exact: true }).first().click();
    assert.match(await mainText(page), /The grant is revoked/);
    assert.deepEqual([await refreshes(first), await refreshes(second)], [true, false]);
    await press(page, "Revoke everything of this user");
    assert.match(await mainText(page), /No grants[^]*No sessions/);
    assert.equal(await refreshes(first), false);

    const { client_id } = (
      await gatehouse.register({ redirect_uris: [REDIRECT_URI], token_endpoint_auth_method: "none" })
    ).body;
    const tokens = await signIn(gatehouse, { client_id }, "user-b");
    await page.goto(`/admin/clients.xhtml?q=${client_id}`);
    await press(page, "Delete");
    assert.match(await mainText(page), /No clients/);
    assert.equal((await gatehouse.get("/mcp", { authorization: `Bearer ${tokens.access_token}` })).status, 401);
  });

  test("keys can be rotated, and a retired key's tokens stop working", async () => {
    const { access_token } = await signIn(gatehouse, { client_id: "app" }, "user-a");
    await page.goto("/admin/keys.xhtml");
    await page
      .getByRole("row", { name: /ES256 signing/ })
      .getByRole("button")
      .click();
    assert.match(await mainText(page), /The key is retired/);
    gatehouse.apiToken = undefined;
    assert.equal((await gatehouse.get("/mcp", { authorization: `Bearer ${access_token}` })).status, 401);
    await press(page, "Rotate now");
    await inspect(page, "keys");
    assert.equal(await page.getByRole("row", { name: /next/ }).count(), 2);
  });
}
