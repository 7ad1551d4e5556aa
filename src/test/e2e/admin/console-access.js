import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { Agent, gatewayToken, PASSWORD, USERS_AT_GATEWAY } from "../support/agent.js";
import { ADMIN_PASSWORD } from "../support/gatehouse.js";
import { IDP_SECRET, startOidcProvider } from "../support/oidc-idp.js";
import { ROOT } from "../support/processes.js";

const PAGES = readdirSync(join(ROOT, "src/main/webapp"))
  .filter((file) => file.endsWith(".xhtml"))
  .map((file) => `/admin/${file}?kind=localAccounts&name=user-a`);

const EDIT = { entry: "entry", "jakarta.faces.ViewState": "stateless", "primefaces.nonce": btoa(randomUUID()) };

export function consoleAccessTests(world) {
  let gatehouse, idp;

  async function signedIn(username, provider = "local", password = PASSWORD) {
    const agent = new Agent([gatehouse.url, idp.url]);
    let page = await agent.open(`${gatehouse.url}/admin`);
    if (provider !== "local") page = await agent.submit(page, { provider });
    page = await agent.submit(page, { username, password });
    const csrf = page.text.match(/name="csrf" value="([^"]+)"/)[1];
    const post = (path, form) =>
      agent.open(gatehouse.url + path, { method: "POST", body: new URLSearchParams({ csrf, ...form }) });
    return { agent, page, post };
  }

  before(async () => {
    gatehouse = world.gatehouse;
    idp = await startOidcProvider([`${gatehouse.url}/idp/corp/callback`], {
      operator: { groups: ["gatehouse-admins"] },
      reader: { groups: ["audit"] },
    });
    await gatehouse.configure(USERS_AT_GATEWAY, {
      identityProviders: [
        {
          name: "corp",
          type: "oidc",
          issuer: idp.url,
          clientId: "gatehouse",
          clientSecret: IDP_SECRET,
          scopes: ["groups"],
        },
      ],
      serverWorkloads: [{ name: "wiki", url: `${world.everything.url}/wiki` }],
      accessPolicies: [{ name: "wiki", via: "gateway", clients: ["*"], server: "wiki" }],
      trustProviders: [
        { name: "admins", identityProvider: "corp", match: { groups: ["gatehouse-admins"] }, role: "admin" },
        { name: "auditors", identityProvider: "corp", match: { groups: ["audit"] }, role: "auditor" },
      ],
    });
  });
  after(() => idp.stop());

  test("every page refuses an anonymous caller, a bearer token and a user without a role", async () => {
    const { agent } = await signedIn("user-a");
    const tokens = [await gatewayToken(gatehouse, "user-a"), gatehouse.apiToken];
    assert.ok(PAGES.length >= 9);
    for (const path of PAGES) {
      for (const headers of [{}, ...tokens.map((token) => ({ authorization: `Bearer ${token}` }))]) {
        assert.match((await gatehouse.get(path, headers)).headers.get("location"), /\/signin\?/, path);
      }
      assert.equal((await agent.open(gatehouse.url + path)).status, 403, path);
    }
    for (const path of [
      "/keys.xhtml",
      "/faces/keys.xhtml",
      "/keys.jsf",
      "/admin/jakarta.faces.resource/keys.xhtml",
      "/admin/WEB-INF/web.xml",
      "/admin;x/keys.xhtml",
    ]) {
      assert.ok([303, 404].includes((await gatehouse.get(path)).status), path);
    }
  });

  test("a Trust Provider makes a company user an admin, or an auditor who can read all and change nothing", async () => {
    const operator = await signedIn("operator", "corp");
    assert.match((await operator.post("/admin/keys.xhtml", { rotate: "true" })).text, /New keys are published/);

    const auditor = await signedIn("reader", "corp");
    for (const path of PAGES) assert.equal((await auditor.agent.open(gatehouse.url + path)).status, 200, path);
    const writes = [
      ["keys", { rotate: "true" }],
      ["keys", { retire: "any" }],
      ["access", { revokeGrant: "any" }],
      ["access", { revokeSession: "any" }],
      ["access", { revokeUser: "local:user-a" }],
      ["clients", { deleteClient: "any" }],
      ["client", { client: "app", blockClient: "app" }],
      ["person", { user: "local:user-a", blockUser: "local:user-a" }],
      ["server", { server: "wiki", set: "deny echo", policy: "wiki" }],
      ["server", { server: "wiki", read: "true" }],
      ["provider", { connect: "true", product: "other", place: idp.url, clientId: "a", clientSecret: "b" }],
      ["provider", { provider: "corp", try: "true" }],
      ["setup", { test: "true", url: world.everything.url }],
      ["setup", { finish: "true", url: world.everything.url, name: "x", preset: "cursor", me: "true" }],
    ];
    for (const [page, form] of writes)
      assert.equal((await auditor.post(`/admin/${page}.xhtml`, form)).status, 403, JSON.stringify(form));

    const form = {
      ...EDIT,
      kind: "localAccounts",
      name: "user-b",
      "entry:description": "changed",
      "entry:enabled": "on",
    };
    for (const button of ["entry:save", "entry:delete"]) {
      const refused = await auditor.post("/admin/edit.xhtml", { ...form, [button]: "" });
      assert.deepEqual([refused.status, /An auditor cannot change anything/.test(refused.text)], [403, true], button);
    }
    assert.equal((await gatehouse.api("GET", "localAccounts/user-b")).body.description, undefined);

    // The very same forms work for an admin.
    await operator.post("/admin/edit.xhtml", { ...form, "entry:save": "" });
    assert.equal((await gatehouse.api("GET", "localAccounts/user-b")).body.description, "changed");
    const preview = await operator.post("/admin/edit.xhtml", { ...form, "entry:delete": "" });
    const [, seen] = preview.text.match(/name="seen" value="([^"]+)"/);
    assert.equal((await gatehouse.api("GET", "localAccounts/user-b")).status, 200);
    await operator.post("/admin/edit.xhtml", { ...form, "entry:delete": "", seen });
    assert.equal((await gatehouse.api("GET", "localAccounts/user-b")).status, 404);
  });

  test("a malformed nonce, an Ajax request and a dynamic Faces resource are refused cleanly", async () => {
    const { agent, post } = await signedIn("admin", "local", ADMIN_PASSWORD);
    const path = "/admin/edit.xhtml?kind=localAccounts&name=user-a";
    for (const nonce of ["", "n".repeat(48), btoa("x".repeat(36))]) {
      assert.equal((await post(path, { ...EDIT, "primefaces.nonce": nonce })).status, 403, nonce);
    }
    assert.equal((await post(path, { ...EDIT, "jakarta.faces.partial.ajax": "true" })).status, 400);
    assert.equal((await agent.open(`${gatehouse.url}${path}&jakarta.faces.partial.ajax=true`)).status, 400);
    const statusOf = async (file) => (await gatehouse.get(`/admin/jakarta.faces.resource/${file}`)).status;
    const files = [
      "core.js?ln=primefaces",
      "core.js?ln=primefaces&pfdrt=qr",
      "dynamiccontent.properties?ln=primefaces&pfdrt=sc&pfdrid=x",
      "none.js?ln=primefaces",
    ];
    assert.deepEqual(await Promise.all(files.map(statusOf)), [200, 404, 404, 404]);
  });

  test("what would be ignored or read as a pattern is refused", async () => {
    const { post } = await signedIn("admin", "local", ADMIN_PASSWORD);
    const setUp = { finish: "true", url: world.everything.url, name: "x", preset: "cursor", me: "true" };
    assert.match((await post("/admin/setup.xhtml", { ...setUp, tool: "get*" })).text, /as a pattern/);
    assert.match((await post("/admin/setup.xhtml", { ...setUp, group: "staff" })).text, /Choose the provider/);
    assert.match((await post("/admin/setup.xhtml", { ...setUp, auth: "api-key" })).text, /kept only for the URL/);
    assert.equal((await post("/admin/access.xhtml", { revokeUser: "user-*" })).status, 404);
    const client = {
      ...EDIT,
      kind: "clients",
      "entry:name": "Bad Name",
      "entry:f-secret": "typed-secret-for-tests",
      "entry:save": "",
    };
    const { text } = await post("/admin/edit.xhtml", client);
    assert.deepEqual([/enter this again/.test(text), text.includes("typed-secret")], [true, false]);
  });

  test("an action needs a POST with this browser's token, and bad addresses get a plain error", async () => {
    const admin = await signedIn("admin", "local", ADMIN_PASSWORD);
    assert.equal((await admin.post("/admin/keys.xhtml", { rotate: "true", csrf: "another" })).status, 403);
    assert.doesNotMatch((await admin.agent.open(`${gatehouse.url}/admin/keys.xhtml?rotate=true`)).text, /New keys/);
    for (const path of [
      "nothing.xhtml",
      "list.xhtml?kind=nothing",
      "edit.xhtml?kind=clients&name=nothing",
      "edit.xhtml?kind=accessConditions&type=x",
      "simulator.xhtml?event=nothing",
    ]) {
      assert.equal((await admin.agent.open(`${gatehouse.url}/admin/${path}`)).status, 404, path);
    }
  });
}
