// Rechecks, back-channel logout, SCIM, and finding people.
import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect, mainText, openConsole } from "../support/console.js";
import { read } from "../support/gatehouse.js";
import { eventually } from "../support/processes.js";
import { startCompany } from "./company.js";

const SCIM_TOKEN = "scim-token-for-tests";

async function openConsoleAs(company, gatehouse, agent, subject) {
  const choice = await agent.open(`${gatehouse.url}/admin/`);
  return agent.pass(await agent.submit(choice, { provider: company.name }), subject);
}

export function leaverTests(world) {
  test("a user who is deleted or leaves the group is out of calls, refreshes and the console", async (t) => {
    const { gatehouse } = world;
    const company = await startCompany(t, gatehouse);
    await company.configure({ recheck: "1s" });
    const [dee, sam] = [await company.signIn("id-1"), await company.signIn("id-2")];
    const dashboard = () => sam.agent.open(`${gatehouse.url}/admin/dashboard.xhtml`);
    assert.match((await dashboard()).text, /Decisions of the last/);

    company.staff["id-1"].groups = [];
    await eventually(async () => (await dee.status()) === 401, "the group to be lost");
    company.staff["id-1"].groups = ["eng"];
    await eventually(async () => (await dee.status()) === 200, "the group to be back");

    delete company.staff["id-2"];
    await eventually(async () => !(await dashboard()).text.includes("Decisions of the last"), "the console to close");
    assert.deepEqual([await sam.status(), (await sam.refresh()).body.error], [401, "invalid_grant"]);
    const [event] = await gatehouse.events({ type: "user.refused" });
    assert.deepEqual([event.userId, event.grants, event.sessions], ["id-2", 1, 1]);
  });

  test("an outage is shown, and refuses only after the grace", async (t) => {
    const { gatehouse } = world;
    const company = await startCompany(t, gatehouse);
    await company.configure({ recheck: "1s", recheckGrace: "1h" });
    const dee = await company.signIn("id-1");
    await company.idp.stop();
    await eventually(async () => {
      assert.equal(await dee.status(), 200);
      return (await gatehouse.api("GET", "config/warnings")).text.includes("cannot be checked there");
    }, "the warning");
    await inspect(await openConsole(world), "dashboard-provider-away");
    await company.configure({ recheck: "1s", recheckGrace: "1s" });
    await eventually(async () => (await dee.status()) === 503, "the grace to end");
    assert.equal((await dee.refresh()).status, 503);
  });

  test("without a recheck the console asks the provider again after a short while", async (t) => {
    const { gatehouse } = world;
    const company = await startCompany(t, gatehouse);
    await company.configure({});
    const agent = company.newAgent();
    assert.match((await openConsoleAs(company, gatehouse, agent, "id-2")).text, /no way to learn of leavers/);
    await eventually(
      async () => (await agent.open(`${gatehouse.url}/admin/`)).url.pathname === "/signin",
      "a new sign-in",
    );
  });

  test("the provider's logout ends that browser's session and its grant, and no other", async (t) => {
    const { gatehouse } = world;
    const company = await startCompany(t, gatehouse);
    await company.configure({});
    const [laptop, desktop] = [await company.signIn("id-1"), await company.signIn("id-1")];
    const sids = [];
    const question = await laptop.agent.open(`${company.idp.url}/session/end`);
    company.idp.provider.on("backchannel.success", (context, client, account, sid) => sids.push(sid));
    const xsrf = question.text.match(/name="xsrf" value="([^"]+)"/)[1];
    const body = new URLSearchParams({ xsrf, logout: "yes" });
    await laptop.agent.open(`${company.idp.url}/session/end/confirm`, { method: "POST", body });

    assert.deepEqual([sids.length, await laptop.status(), await desktop.status()], [1, 401, 200]);
    assert.equal((await gatehouse.api("GET", `live/sessions?user=${company.name}:id-1`)).body.items.length, 1);
    const forged = await gatehouse.post(`/idp/${company.name}/logout`, { logout_token: "a.b.c" });
    assert.deepEqual([forged.status, forged.body.error], [400, "invalid_request"]);
  });

  test("SCIM ends everything of a leaver, lets them back, and gives groups", async (t) => {
    const { gatehouse } = world;
    const company = await startCompany(t, gatehouse);
    await company.configure({ scimToken: SCIM_TOKEN });
    const scim = (method, path, body, token = SCIM_TOKEN) => {
      const headers = { authorization: `Bearer ${token}`, "content-type": "application/scim+json; charset=utf-8" };
      return read(fetch(`${company.base}/scim/v2/${path}`, { method, headers, body: JSON.stringify(body) }));
    };
    const refused = await scim("GET", "Users", undefined, "wrong");
    assert.deepEqual([refused.status, JSON.parse(refused.text).status], [401, "401"]);
    const made = await scim("POST", "Users?aadOptscim062020", { userName: company.staff["id-1"].email });
    const { id } = JSON.parse(made.text);
    assert.deepEqual([made.status, made.headers.get("location")], [201, `${company.base}/scim/v2/Users/${id}`]);
    const setActive = (value) =>
      scim("PATCH", `Users/${id}`, { Operations: [{ op: "Replace", path: "active", value }] });

    const dee = await company.signIn("id-1");
    await setActive("False");
    assert.equal(await dee.status(), 401);
    assert.match((await company.signIn("id-1")).text, /Your account is disabled/);
    await setActive("True");
    assert.equal((await dee.refresh()).body.error, "invalid_grant");

    company.staff["id-1"].groups = [];
    assert.equal((await company.signIn("id-1")).status, 403);
    const group = JSON.parse((await scim("POST", "Groups", { displayName: "eng", members: [{ value: id }] })).text);
    const again = await company.signIn("id-1");
    assert.equal(await again.status(), 200);
    await scim("PATCH", `Groups/${group.id}`, {
      Operations: [{ op: "Remove", path: "members", value: [{ value: id }] }],
    });
    assert.equal(await again.status(), 401);
  });

  test("a policy can demand a recent sign-in, and sends the user to make one", async (t) => {
    const { gatehouse } = world;
    const company = await startCompany(t, gatehouse);
    await company.configure({});
    const { agent } = await company.signIn("id-1");
    const { body: policy } = await gatehouse.api("GET", "accessPolicies/in");

    await gatehouse.api("PUT", "accessPolicies/in", { ...policy, maxSignInAge: "10m" }, { "if-match": "*" });
    assert.equal(await (await company.signIn("id-1", agent)).status(), 200);

    company.idp.loginTimes.push(Math.floor(Date.now() / 1000) - 3600);
    const stale = company.newAgent();
    const second = await company.signIn("id-2", stale);
    assert.match(second.text, /name="password"/);
    const consent = await stale.pass(second, "id-2");
    assert.ok(consent.location.searchParams.has("code"));
  });

  test("people are found, revoked and blocked by what the console shows", async (t) => {
    const { gatehouse } = world;
    const company = await startCompany(t, gatehouse);
    await company.configure({ recheck: "1h" });
    const [dee, sam] = [await company.signIn("id-1"), await company.signIn("id-2")];
    const revoke = (user) => gatehouse.api("DELETE", `live/users?user=${encodeURIComponent(user)}`);
    assert.deepEqual([(await revoke("nobody@example.org")).status, (await revoke("Sam")).status], [404, 409]);
    const { body } = await revoke(`${company.name}:${company.staff["id-2"].email}`);
    assert.deepEqual(
      [body, await sam.status()],
      [{ user: `${company.name}:id-2`, sessions: 1, grants: 1, connections: 0 }, 401],
    );

    const page = await openConsole(world, undefined, undefined, "/admin/people.xhtml");
    await page.getByLabel("Name, e-mail or subject").fill(`DEE@${company.name}`);
    await page.getByRole("button", { name: "Search" }).click();
    await page.getByRole("button", { name: "Block" }).click();
    assert.match(await mainText(page), /id-1 is blocked. Ended sessions: 1, grants: 1[^]*Dee <b>[^]*blockedUsers/);
    await inspect(page, "people");
    assert.equal(await dee.status(), 401);

    await page.goto("/admin/edit.xhtml?kind=identityProviders&type=oidc");
    assert.equal(await page.getByLabel("Recheck", { exact: true }).inputValue(), "10m");
    await inspect(page, "new-oidc-provider");
  });
}
