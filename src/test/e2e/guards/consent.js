import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { Agent, authorizationRequest, PASSWORD, signIn, USERS_AT_GATEWAY } from "../support/agent.js";
import { newPage, press, typePassword } from "../support/browser.js";
import { inspect, mainText } from "../support/console.js";
import { says, startScripted, toolNamed } from "../support/scripted-server.js";
import { connectWithOauth, connectWithToken } from "../support/sdk-client.js";

const SECRET = "portal-secret-for-tests";

export function consentTests(world) {
  let gatehouse, upstream, endpoint;

  function configure(...names) {
    const policy = (server, more) => ({ name: server, via: "gateway", clients: ["*"], server, ...more });
    return gatehouse.configure(USERS_AT_GATEWAY, {
      clients: [{ name: "portal", secret: SECRET, redirectUris: ["https://portal.example/callback"] }],
      clientWorkloads: [
        { name: "sdk", redirectUris: ["http://127.0.0.1/callback"] },
        { name: "portal", clientIds: ["portal"] },
      ],
      credentialProviders: [{ name: "own-key", type: "personal-api-key" }],
      serverWorkloads: [...names, "mail", "closed"].map((name) => ({ name, url: `${upstream.url}?server=${name}` })),
      accessPolicies: [
        {
          name: "more-clients",
          clients: ["sdk", "portal"],
          server: "gateway",
          trustProviders: ["staff"],
          credentialProvider: "token",
        },
        ...names.map((name) => policy(name)),
        policy("mail", { credentialProvider: "own-key" }),
        policy("closed", { trustProviders: ["engineers"] }),
      ],
    });
  }
  const toolsOf = async (client) =>
    (await client.listTools()).tools.map(({ name }) => name).filter((name) => !name.startsWith("gatehouse_"));
  async function toolsFor(token) {
    const client = await connectWithToken(endpoint, token);
    return toolsOf(client).finally(() => client.close());
  }

  before(async () => {
    gatehouse = world.gatehouse;
    endpoint = `${gatehouse.url}/mcp`;
    upstream = await startScripted({
      tools: { get: () => says("got"), put: () => says("put") },
      methods: {
        "tools/list": () => ({ tools: [toolNamed("get", { annotations: { readOnlyHint: true } }), toolNamed("put")] }),
      },
    });
    await configure("crm", "zine");
  });
  after(() => upstream.stop());

  test("a user unticks a server and chooses read-only; that outlasts a refresh, until they change it on their page", async () => {
    const page = await newPage(world.browser, { viewport: { width: 420, height: 900 } });
    const { client, saved } = await connectWithOauth(endpoint, async (url) => {
      await page.goto(url);
      await typePassword(page, "user-b", PASSWORD);
      await page.getByLabel("crm").uncheck();
      assert.match(await mainText(page), /crm\s+mail with your account there, once you connect it\s+zine/);
      assert.doesNotMatch(await mainText(page), /closed/);
      await page.getByLabel("Read-only").check();
      await inspect(page, "consent-choices");
      await press(page, "Allow");
    });
    await configure("crm", "zine", "later");
    assert.deepEqual(await toolsOf(client), ["zine_get"]);
    await assert.rejects(client.callTool({ name: "crm_get", arguments: {} }), /has not opened the server 'crm'/);
    await assert.rejects(client.callTool({ name: "zine_put", arguments: {} }), /only read-only tools/);
    const refreshed = await gatehouse.token({
      grant_type: "refresh_token",
      client_id: saved.client.client_id,
      refresh_token: saved.tokens.refresh_token,
    });
    assert.deepEqual(await toolsFor(refreshed.body.access_token), ["zine_get"]);

    await page.goto(`${gatehouse.url}/account`);
    await page.getByText("Only mail, zine, read-only").click();
    await inspect(page, "account-choices");
    const form = page.locator("details[open]");
    for (const server of ["crm", "later"]) await form.getByRole("checkbox", { name: server }).check();
    await form.getByRole("button", { name: "Save" }).click();
    await page.getByText("All your servers, read-only").waitFor();
    await configure("crm", "zine", "later", "latest");
    assert.deepEqual(await toolsOf(client), ["crm_get", "later_get", "latest_get", "zine_get"]);
    assert.equal((await gatehouse.events({ type: "consent.changed" }))[0].consent.readOnly, true);
    await client.close();
  });

  test("a client that is not asked again gets no more than the user chose, however many servers there are", async () => {
    await configure("zine", ...Array.from({ length: 120 }, (_, number) => `many-${number}`));
    const agent = new Agent([gatehouse.url]);
    const params = { client_id: "portal", redirect_uri: "https://portal.example/callback", resource: endpoint };
    const signInPage = await agent.open(authorizationRequest(gatehouse, params).url);
    const consent = await agent.submit(signInPage, { username: "user-b", password: PASSWORD });
    const hidden = [...consent.text.matchAll(/type="hidden" name="(\w+)" value="([^"]*)"/g)].map((found) =>
      found.slice(1),
    );
    const body = new URLSearchParams([...hidden, ["server", "zine"], ["decision", "allow"]]);
    assert.ok(
      (
        await agent.open(`${gatehouse.url}/oauth/authorize/consent`, { method: "POST", body })
      ).location.searchParams.has("code"),
    );

    const again = authorizationRequest(gatehouse, { ...params, prompt: "none" });
    const code = (await agent.open(again.url)).location.searchParams.get("code");
    const { body: tokens } = await gatehouse.token({ ...again.exchange, code, client_secret: SECRET });
    assert.deepEqual(await toolsFor(tokens.access_token), ["zine_get", "zine_put"]);
  });

  test("a narrowed grant is not widened by another address, nor by a page that lacks the unticked server", async () => {
    await configure("crm", "zine");
    const agent = new Agent([gatehouse.url]);
    const params = { client_id: "portal", redirect_uri: "https://portal.example/callback" };
    const ask = (more) => authorizationRequest(gatehouse, { ...params, ...more });
    const post = (page, path, ...fields) => {
      const hidden = [...page.text.matchAll(/type="hidden" name="(\w+)" value="([^"]*)"/g)].map((found) =>
        found.slice(1),
      );
      const unique = [...new Map(hidden.map((field) => [field.join(), field])).values()];
      return agent.open(gatehouse.url + path, { method: "POST", body: new URLSearchParams([...unique, ...fields]) });
    };
    const allow = (page, ...fields) => post(page, "/oauth/authorize/consent", ["decision", "allow"], ...fields);
    const redeem = async (request, answer) =>
      (
        await gatehouse.token({
          ...request.exchange,
          code: answer.location.searchParams.get("code"),
          client_secret: SECRET,
        })
      ).body.access_token;

    const signInPage = await agent.open(ask({ resource: `${endpoint}/crm` }).url);
    await allow(await agent.submit(signInPage, { username: "user-a", password: PASSWORD }));
    const whole = ask({ resource: endpoint });
    const token = await redeem(whole, await allow(await agent.open(whole.url), ["server", "zine"], ["server", "mail"]));

    const part = ask({ resource: `${endpoint}/crm`, prompt: "none" });
    const silent = await redeem(part, await agent.open(part.url));
    await assert.rejects(connectWithToken(`${endpoint}/crm`, silent), /has not opened the server 'crm'/);

    await configure("zine");
    const account = await agent.open(`${gatehouse.url}/account`);
    for (const [, handle] of account.text.matchAll(/name="limit" value="([^"]*)"/g)) {
      await post(account, "/account?choices=shown", ["limit", handle], ["server", "zine"], ["server", "mail"]);
    }
    await configure("crm", "zine");
    assert.deepEqual(await toolsFor(token), ["zine_get", "zine_put"]);
  });

  test("with nothing unticked a grant reaches later servers too", async () => {
    await configure("zine");
    const { access_token } = await signIn(gatehouse, { client_id: "app", resource: endpoint }, "user-b");
    await configure("zine", "crm");
    assert.deepEqual(await toolsFor(access_token), ["crm_get", "crm_put", "zine_get", "zine_put"]);
  });
}
