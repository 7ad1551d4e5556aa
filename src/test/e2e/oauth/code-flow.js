// The authorization endpoint, consent, and the exchange of the code.
import assert from "node:assert/strict";
import { test } from "node:test";
import { authorizationRequest, authorize, REDIRECT_URI, unescapeHtml } from "../support/agent.js";
import { accepted, basic, refused } from "../support/oauth.js";
import {
  askCode,
  gatehouse,
  getTokens,
  introspect,
  newAgent,
  refresh,
  registerPublic,
  SECRET,
  TRACKER,
  userAgent,
  WIKI,
} from "./world.js";

const request = (params) => authorizationRequest(gatehouse, { client_id: "app", resource: WIKI, ...params });

test("PKCE with S256 is required of every client, and cannot be dropped at the token endpoint", async () => {
  for (const params of [
    { code_challenge: undefined, code_challenge_method: undefined },
    { code_challenge: undefined, code_challenge_method: undefined, client_id: "web" },
    { code_challenge_method: "plain" },
    { code_challenge_method: undefined },
    { code_challenge: "short" },
  ]) {
    assert.equal((await askCode(params)).answer.error, "invalid_request");
  }
  const { exchange } = await askCode();
  refused(await gatehouse.token({ ...exchange, code_verifier: undefined }), "invalid_request");
  refused(await gatehouse.token({ ...exchange, code_verifier: "x".repeat(43) }), "invalid_grant");
});

test("the implicit, hybrid and password grants do not exist", async () => {
  for (const response_type of ["token", "code token", "code id_token"]) {
    assert.equal((await askCode({ response_type })).answer.error, "unsupported_response_type");
  }
  const form = { grant_type: "password", username: "user-a", password: "x" };
  refused(await gatehouse.token(form, basic("web", SECRET)), "unsupported_grant_type");
});

test("every error redirect carries iss and state", async () => {
  for (const [params, error] of [
    [{ response_type: undefined }, "invalid_request"],
    [{ response_mode: "fragment" }, "invalid_request"],
    [{ response_mode: "web_message" }, "invalid_request"],
    [{ request: "x" }, "request_not_supported"],
    [{ request_uri: "urn:x" }, "request_uri_not_supported"],
    [{ resource: "nonsense" }, "invalid_target"],
    [{ scope: "erase" }, "invalid_scope"],
  ]) {
    const { answer } = await askCode(params);
    assert.deepEqual(
      [answer.error, answer.iss, answer.state, answer.code],
      [error, gatehouse.url, "some state", undefined],
    );
  }
});

test("no error is redirected to a URI that a Client Workload does not vouch for", async () => {
  const redirect_uri = "https://elsewhere.example/cb";
  for (const client_id of ["app", await registerPublic({ redirect_uris: [redirect_uri] })]) {
    for (const params of [{ response_type: "token" }, { prompt: "none" }, { response_mode: "form_post" }]) {
      const { page } = await askCode({ client_id, redirect_uri, ...params });
      assert.deepEqual([page.status, page.location], [client_id === "app" ? 400 : 403, undefined]);
      assert.doesNotMatch(page.text, /(href|action)="https:/);
    }
  }
});

test("a bad exchange does not use up the code", async () => {
  const { exchange } = await askCode({ scope: "read" });
  for (const [change, error] of [
    [{ client_id: "other-app" }, "invalid_grant"],
    [{ code_verifier: "x".repeat(43) }, "invalid_grant"],
    [{ redirect_uri: "http://127.0.0.1:10/callback" }, "invalid_grant"],
    [{ resource: TRACKER }, "invalid_target"],
    [{ scope: "write" }, "invalid_scope"],
    [{ grant_type: "refresh_token", refresh_token: exchange.code }, "invalid_grant"],
  ]) {
    refused(await gatehouse.token({ ...exchange, ...change }), error);
  }
  refused(await gatehouse.token(exchange, { dpop: "nonsense" }), "invalid_dpop_proof");
  accepted(await gatehouse.token(exchange));
});

test("50 parallel redemptions of one code give one winner", async () => {
  const { exchange } = await askCode();
  const replies = await Promise.all(Array.from({ length: 50 }, () => gatehouse.token(exchange)));
  const losers = replies.filter((reply) => reply.status !== 200);
  assert.equal(losers.length, 49);
  for (const reply of losers) refused(reply, "invalid_grant");
});

test("a replayed code revokes what it issued", async () => {
  const { exchange } = await askCode();
  const tokens = accepted(await gatehouse.token(exchange));
  refused(await gatehouse.token({ ...exchange, code_verifier: "x".repeat(43) }), "invalid_grant");
  assert.equal((await introspect(tokens.access_token)).active, true);
  refused(await gatehouse.token(exchange), "invalid_grant", 400, /already used/);
  assert.deepEqual(await introspect(tokens.access_token), { active: false });
  refused(await refresh(tokens.refresh_token), "invalid_grant");
});

test("consent is answered with 303, remembered, and asked again for more scopes or another server", async () => {
  const client_id = accepted(
    await gatehouse.register({ client_name: "<b>Bold</b> app", redirect_uris: [REDIRECT_URI] }),
    201,
  ).client_id;
  const open = (params) => userAgent.open(request({ client_id, scope: "read", ...params }).url);
  const page = await open();
  assert.match(page.text, /&lt;b&gt;Bold[^]*wiki[^]*read[^]*127\.0\.0\.1/);
  assert.equal((await userAgent.submit(page, { decision: "allow" })).status, 303);
  assert.equal((await userAgent.submit(page, { decision: "allow" })).status, 400);
  assert.ok((await open()).location.searchParams.get("code"));
  for (const params of [{ scope: "read write" }, { resource: TRACKER }, { prompt: "consent" }]) {
    assert.match((await open(params)).text, /Allow access\?/);
  }
});

test("a public client at a loopback address is asked for consent every time", async () => {
  await getTokens();
  for (const redirect_uri of [REDIRECT_URI, "http://127.0.0.1:4444/callback"]) {
    assert.match((await userAgent.open(request({ redirect_uri }).url)).text, /Allow access\?/);
  }
});

test("Deny sends access_denied to the client", async () => {
  const page = await userAgent.open(request({ prompt: "consent" }).url);
  const { searchParams } = (await userAgent.submit(page, { decision: "deny" })).location;
  assert.deepEqual([searchParams.get("error"), searchParams.get("iss")], ["access_denied", gatehouse.url]);
});

test("a consent form counts only from the browser and the page that it was shown in", async () => {
  const page = await userAgent.open(request({ prompt: "consent" }).url);
  const allow = { decision: "allow" };
  assert.equal((await newAgent().submit(page, allow)).status, 403);
  assert.equal((await userAgent.submit(page, { ...allow, csrf: "guess" })).status, 403);
  assert.equal((await userAgent.submit(page, allow, { "sec-fetch-site": "cross-site" })).status, 403);
  assert.match((await userAgent.submit(page, { ...allow, shown: "another page" })).text, /Allow access\?/);
  const id = page.text.match(/name="request" value="([^"]+)"/)[1];
  assert.equal((await newAgent().open(`${gatehouse.url}/oauth/authorize/resume?request=${id}`)).status, 400);
  assert.ok((await userAgent.submit(page, allow)).location.searchParams.get("code"));
});

test("a denial is a page with an event ID and a link that carries access_denied", async () => {
  const agent = newAgent();
  const { page } = await authorize(gatehouse, { client_id: "app", resource: WIKI }, "user-b", agent);
  assert.equal(page.status, 403);
  assert.equal((await gatehouse.eventNamedIn(page.text)).userId, "user-b");
  const link = new URL(unescapeHtml(page.text.match(/class="button" href="([^"]+)"/)[1]));
  assert.deepEqual(
    [link.origin + link.pathname, ...["error", "state", "iss"].map((name) => link.searchParams.get(name))],
    [REDIRECT_URI, "access_denied", "some state", gatehouse.url],
  );
  assert.equal((await agent.open(request({ prompt: "none" }).url)).location.searchParams.get("error"), "access_denied");
});

test("the pages cannot be framed, load nothing foreign and send no referrer", async () => {
  for (const { headers, text } of [
    await newAgent().open(request().url),
    await userAgent.open(request({ prompt: "consent" }).url),
    await gatehouse.get("/oauth/authorize"),
    await gatehouse.get("/device"),
  ]) {
    assert.match(headers.get("content-security-policy"), /^default-src 'none'.*frame-ancestors 'none'/);
    const names = ["x-frame-options", "referrer-policy", "cache-control"];
    assert.deepEqual(
      names.map((name) => headers.get(name)),
      ["DENY", "no-referrer", "no-store"],
    );
    assert.doesNotMatch(text, /(src|href)="(https?:)?\/\//);
  }
});

test("an authorization request may be posted, and may leave out the only redirect URI", async () => {
  const { url, exchange } = request({ redirect_uri: undefined });
  const asked = await userAgent.open(`${gatehouse.url}/oauth/authorize`, {
    method: "POST",
    body: new URL(url).searchParams,
  });
  const page = await userAgent.pass(asked, "user-a");
  accepted(await gatehouse.token({ ...exchange, code: page.location.searchParams.get("code") }));
});
