// What happens to signed-in users when their provider's entry changes, and when a client asks for a fresh sign-in.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { Agent, authorizationRequest, signIn } from "../support/agent.js";
import { merge } from "../support/gatehouse.js";
import { initialize, bearer, refused } from "../support/oauth.js";
import { IDP_SECRET, startOidcProvider } from "../support/oidc-idp.js";
import { startQuirkyProvider } from "../support/quirky-idp.js";
import { startScripted } from "../support/scripted-server.js";
import { WireClient } from "../support/wire-client.js";
import { APP, policyFor } from "./policy.js";

export function changeTests(world) {
  let gatehouse, quirky, real, notes;
  const configure = (settings) =>
    gatehouse.configure(
      merge(
        policyFor(
          [{ name: "corp", type: "oidc", clientId: "gatehouse", clientSecret: IDP_SECRET, ...settings }],
          [{ identityProvider: "corp" }],
        ),
        {
          serverWorkloads: [{ name: "notes", url: notes.url }],
          credentialProviders: [{ name: "own", type: "personal-api-key" }],
          accessPolicies: [
            { name: "notes", via: "gateway", clients: ["*"], server: "notes", credentialProvider: "own" },
          ],
        },
      ),
    );
  const newAgent = () => new Agent([gatehouse.url, quirky.url, real.url]);
  const refresh = ({ refresh_token }) => gatehouse.token({ ...APP, grant_type: "refresh_token", refresh_token });
  const echo = async ({ access_token }) =>
    (await (await WireClient.open(`${gatehouse.url}/mcp`, access_token)).call("notes_echo")).text;
  const open = (agent, params) => agent.open(authorizationRequest(gatehouse, { ...APP, ...params }).url);

  before(async () => {
    gatehouse = world.gatehouse;
    [quirky, real, notes] = await Promise.all([
      startQuirkyProvider(),
      startOidcProvider([`${gatehouse.url}/idp/corp/callback`], {}),
      startScripted(),
    ]);
  });
  after(() => Promise.all([quirky.stop(), real.stop(), notes.stop()]));

  test("a new issuer's user inherits nothing from a namesake, and an entry made again keeps connections", async () => {
    quirky.claims = { sub: "ada" };
    await configure({ issuer: `${quirky.url}/old` });
    const browser = newAgent();
    const old = await signIn(gatehouse, APP, undefined, browser);
    await browser.submit(await browser.open((await echo(old)).match(/http:\S+\/connect\/\S+/)[0]), {
      key: "key-of-ada",
    });
    assert.equal(await echo(old), "{}");

    await configure({ issuer: `${quirky.url}/new` });
    refused(await refresh(old), "invalid_grant");
    assert.equal((await initialize(gatehouse, bearer(old.access_token))).status, 401);
    const asked = quirky.asked.length;
    await open(browser);
    assert.equal(quirky.asked.length, asked + 1, "the old session must not count");
    assert.doesNotMatch((await browser.open(`${gatehouse.url}/account`)).text, /name="(withdraw|disconnect)"/);
    assert.match(await echo(await signIn(gatehouse, APP, undefined, browser)), /\/connect\/notes/);

    await gatehouse.configure();
    await configure({ issuer: `${quirky.url}/old` });
    refused(await refresh(old), "invalid_grant");
    assert.equal(await echo(await signIn(gatehouse, APP, undefined, newAgent())), "{}");
  });

  test("the users of a tenant that is taken off the list are out, and the others stay", async () => {
    const issuer = `${quirky.url}/organizations/v2.0`;
    await configure({ issuer, tenants: ["ours", "sold"] });
    const tokens = {};
    for (const tid of ["ours", "sold"]) {
      quirky.claims = { tid, sub: tid };
      tokens[tid] = await signIn(gatehouse, APP, undefined, newAgent());
    }
    await configure({ issuer, tenants: ["ours"] });
    refused(await refresh(tokens.sold), "invalid_grant");
    assert.equal((await refresh(tokens.ours)).status, 200);
  });

  test("select_account lets the user choose another account at the only provider", async () => {
    await configure({ issuer: real.url });
    const browser = newAgent();
    await signIn(gatehouse, APP, "first", browser);
    const page = await open(browser, { prompt: "select_account" });
    assert.match(page.text, /Test provider/);
  });

  test("max_age works at a provider that sends no auth_time, by a new sign-in each time", async () => {
    quirky.claims = {};
    await configure({ issuer: quirky.url });
    const browser = newAgent();
    await signIn(gatehouse, APP, undefined, browser);
    const asked = quirky.asked.length;
    await signIn(gatehouse, { ...APP, max_age: "300" }, undefined, browser);
    assert.deepEqual(
      quirky.asked.slice(asked).map(({ prompt }) => prompt),
      [undefined, "login"],
    );
  });
}
