// OpenID Connect in both directions: as a provider to clients, and as a client of identity providers.
import assert from "node:assert/strict";
import { test } from "node:test";
import { decodeJwt, decodeProtectedHeader } from "jose";
import { Agent, authorizationRequest } from "../support/agent.js";
import { newKey, now } from "../support/issuer.js";
import { accepted, bearer, refused } from "../support/oauth.js";
import { askCode, gatehouse, getTokens, issuer, newAgent, refresh, registerPublic, userAgent, WIKI } from "./world.js";

const request = (params) => authorizationRequest(gatehouse, { client_id: "app", resource: WIKI, ...params });
/** Its consent is remembered, although its redirect URI is on loopback. */
const CONFIDENTIAL = { client_id: "web" };
const userinfo = (tokens) => gatehouse.get("/oauth/userinfo", bearer(tokens.access_token));

test("an ID token and userinfo come only with openid, and hold only what the scopes release", async () => {
  const plain = await getTokens({ scope: "read email" });
  assert.equal(plain.id_token, undefined);
  refused(await userinfo(plain), "insufficient_scope", 403);
  assert.equal((await gatehouse.get("/oauth/userinfo")).headers.get("www-authenticate"), 'Bearer realm="Gatehouse"');
  assert.deepEqual(accepted(await userinfo(await getTokens({ scope: "openid" }))), { sub: "user-a", idp: "local" });

  const tokens = await getTokens({ scope: "openid email", nonce: "a nonce" });
  const { aud, nonce, email, name, auth_time } = decodeJwt(tokens.id_token);
  assert.deepEqual(
    [decodeProtectedHeader(tokens.id_token).alg, aud, nonce, email, name],
    ["RS256", "app", "a nonce", "user-a@example.com", undefined],
  );
  const later = decodeJwt(accepted(await refresh(tokens.refresh_token)).id_token);
  assert.deepEqual([later.nonce, later.auth_time], [undefined, auth_time]);
});

test("prompt=none never shows a page", async () => {
  const silently = async (agent, params) =>
    (await agent.open(request({ prompt: "none", ...params }).url)).location.searchParams;
  await askCode(CONFIDENTIAL);
  await askCode();
  assert.ok((await silently(userAgent, CONFIDENTIAL)).get("code"));
  assert.equal((await silently(userAgent)).get("error"), "consent_required");
  assert.equal((await silently(newAgent())).get("error"), "login_required");
  assert.equal((await silently(userAgent, { max_age: "0" })).get("error"), "login_required");
  assert.equal((await silently(userAgent, { client_id: await registerPublic() })).get("error"), "consent_required");
  assert.equal((await silently(userAgent, { prompt: "none login" })).get("error"), "invalid_request");
});

test("prompt=login, select_account and an exceeded max_age ask for a new sign-in", async () => {
  for (const params of [{ prompt: "login" }, { prompt: "select_account" }, { max_age: "0" }, { max_age: "1" }]) {
    assert.match((await userAgent.open(request(params).url)).text, /name="password"/);
  }
  assert.ok(
    (await userAgent.open(request({ ...CONFIDENTIAL, max_age: "3600" }).url)).location.searchParams.get("code"),
  );
  assert.equal((await askCode({ max_age: "-1" })).answer.error, "invalid_request");
  const asked = now();
  assert.ok(decodeJwt((await getTokens({ prompt: "login", scope: "openid" })).id_token).auth_time >= asked);
});

test("id_token_hint gets a code only for the user that it names", async () => {
  const { id_token } = await getTokens({ scope: "openid" });
  assert.ok((await askCode({ ...CONFIDENTIAL, id_token_hint: id_token, prompt: "none" })).answer.code);
  const id_token_hint = await issuer.key.sign({ ...decodeJwt(id_token), idp: "corp" });
  for (const prompt of ["none", undefined])
    assert.equal((await askCode({ id_token_hint, prompt })).answer.error, "login_required");
  assert.equal((await askCode({ id_token_hint: "nonsense" })).answer.error, "invalid_request");
});

/** Signs in at the provider, and stops before the browser follows its answer. */
async function callbackFromProvider(params = {}) {
  const agent = new Agent([gatehouse.url]);
  const { location } = await agent.submit(await agent.open(request({ prompt: "consent", ...params }).url), {
    provider: "corp",
  });
  return { agent, callback: (await new Agent([]).open(location)).location };
}

test("a provider's answer counts once, and only in the browser that asked for it", async () => {
  const { agent, callback } = await callbackFromProvider();
  const stranger = newAgent();
  await stranger.open(request().url);
  for (const other of [newAgent(), stranger]) assert.equal((await other.open(callback)).status, 400);
  assert.equal((await agent.open(callback.href.replace("/idp/corp/", "/idp/other/"))).status, 400);
  assert.match((await agent.open(callback)).text, /Allow access\?/);
  assert.equal((await agent.open(callback)).status, 400);
  assert.deepEqual([issuer.lastRequest.code_challenge_method, issuer.lastRequest.resource], ["S256", undefined]);
});

test("a provider's answer with the wrong nonce, issuer, audience, key or age signs nobody in", async (t) => {
  t.after(() => (issuer.script = {}));
  for (const [script, reason, params] of [
    [{ claims: { nonce: "another" } }, /nonce/],
    [{ claims: { nonce: undefined } }, /nonce/],
    [{ claims: { iss: "https://elsewhere.example" } }, /iss/],
    [{ claims: { aud: "another-client" } }, /aud/],
    [{ claims: { exp: now() - 600 } }, /Expired/],
    [{ claims: { sub: "client:job" } }, /must not start with/],
    [{ claims: { auth_time: now() - 3600 } }, /max_age/, { max_age: "60" }],
    [{ key: await newKey("RS256") }, /signature/],
    [{ answer: { iss: "https://elsewhere.example" } }, /iss parameter/],
    [{ answer: { iss: "" } }, /iss parameter/],
  ]) {
    issuer.script = script;
    const { agent, callback } = await callbackFromProvider(params);
    const page = await agent.open(callback);
    assert.deepEqual([page.status, agent.cookies.get("localhost").size], [403, 1], String(reason));
    assert.match((await gatehouse.eventNamedIn(page.text)).reason, reason);
  }
});
