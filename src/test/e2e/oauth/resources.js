// What a token is for and what it says: resources, scopes and claims.
import assert from "node:assert/strict";
import { test } from "node:test";
import { createRemoteJWKSet, decodeJwt, jwtVerify } from "jose";
import { accepted, bearer, initialize, refused } from "../support/oauth.js";
import {
  askCode,
  BARE,
  gatehouse,
  GATEWAY,
  getTokens,
  policy,
  refresh,
  SECRET,
  TRACKER,
  VAULT,
  WIKI,
} from "./world.js";

const claimsOf = (tokens) => decodeJwt(tokens.access_token);

test("an access token follows RFC 9068 and is for one audience", async () => {
  const keys = createRemoteJWKSet(new URL(`${gatehouse.url}/.well-known/jwks.json`));
  const { access_token, expires_in } = await getTokens({ scope: "read" });
  const { payload } = await jwtVerify(access_token, keys, {
    typ: "at+jwt",
    issuer: gatehouse.url,
    algorithms: ["ES256"],
  });
  const { iss, iat, exp, jti, grant_id, auth_time, ...rest } = payload;
  assert.ok(iss && jti && grant_id && auth_time <= iat);
  assert.deepEqual([exp - iat, expires_in], [600, 600]);
  assert.deepEqual(rest, {
    sub: "user-a",
    idp: "local",
    aud: WIKI,
    client_id: "app",
    type: "access",
    scope: "read",
    servers: ["wiki"],
  });
  refused(await initialize(gatehouse, bearer(access_token)), "invalid_token", 401, /another audience/);
});

test("case, a default port and a final slash give one audience, and nothing matches by prefix", async () => {
  for (const [resource, audience] of [
    [`${BARE}/`, BARE],
    [BARE, BARE],
    ["HTTPS://Wiki.Example.com:443/mcp/", WIKI],
    ["https://wiki.example.com/", "https://wiki.example.com"],
  ]) {
    assert.equal(claimsOf(await getTokens({ resource })).aud, audience);
  }
  for (const resource of [
    `${WIKI}/x`,
    `${WIKI}x`,
    `${WIKI}#x`,
    `${WIKI}?x`,
    "https://wiki.example.com/MCP",
    "urn:wiki",
  ]) {
    assert.equal((await askCode({ resource })).answer.error, "invalid_target", resource);
  }
});

test("with no resource, a grant keeps its own and a client gets its only server, or else invalid_target", async () => {
  const tokens = await getTokens({ resource: TRACKER });
  assert.equal(claimsOf(tokens).aud, TRACKER);
  assert.equal(claimsOf(accepted(await refresh(tokens.refresh_token))).aud, TRACKER);
  assert.equal(decodeJwt(await gatehouse.machineToken("job", SECRET)).aud, WIKI);
  assert.equal((await askCode({ resource: undefined })).answer.error, "invalid_target");
});

test("several resources share a grant, which may be narrowed and never widened", async () => {
  const tokens = await getTokens({ resource: [WIKI, TRACKER] });
  assert.deepEqual([claimsOf(tokens).aud, tokens.scope], [[WIKI, TRACKER], "read write issues"]);
  refused(await refresh(tokens.refresh_token, { resource: BARE }), "invalid_target");
  const narrow = accepted(await refresh(tokens.refresh_token, { resource: TRACKER }));
  assert.deepEqual([claimsOf(narrow).aud, narrow.scope], [TRACKER, "issues"]);
  assert.equal(claimsOf(accepted(await refresh(narrow.refresh_token, { resource: WIKI }))).aud, WIKI);
  assert.equal((await askCode({ resource: [WIKI, VAULT] })).page.status, 403);
  assert.equal((await askCode({ resource: Array(11).fill(WIKI) })).answer.error, "invalid_target");
});

test("a grant for one upstream's endpoint does not widen to the whole gateway", async () => {
  const tokens = await getTokens({ resource: `${GATEWAY}/wiki` });
  for (const resource of [GATEWAY, `${GATEWAY}/tracker`])
    refused(await refresh(tokens.refresh_token, { resource }), "invalid_target");
  refused(await initialize(gatehouse, bearer(tokens.access_token)), "invalid_token", 401);
});

test("a grant does not follow its server to a new URL", async () => {
  const at = (url) =>
    gatehouse.configure({ serverWorkloads: [{ name: "moving", url }], accessPolicies: [policy("moving", "moving")] });
  const [before, after] = ["https://old.example.com/mcp", "https://new.example.com/mcp"];
  await at(before);
  const { refresh_token } = await getTokens({ resource: before });
  await at(after);
  for (const resource of [undefined, before, after])
    refused(await refresh(refresh_token, { resource }), "invalid_grant");
});

test("a missing scope gets the default, unknown ones are dropped, and refresh needs no offline_access", async () => {
  for (const [scope, granted] of [
    [undefined, "read write"],
    ["", "read write"],
    ["nonsense", "read write"],
    ["read nonsense erase", "read"],
    ["read offline_access", "read offline_access"],
    ["openid email profile", "read write openid email profile"],
  ]) {
    const tokens = await getTokens({ scope });
    assert.deepEqual([tokens.scope, claimsOf(tokens).scope], [granted, granted]);
    assert.equal(accepted(await refresh(tokens.refresh_token, { scope })).scope, granted);
  }
});

test("a refresh may narrow the scopes, never widen them, and never ends with none", async () => {
  const narrow = await getTokens({ scope: "read erase" });
  for (const scope of ["read write", "erase"]) refused(await refresh(narrow.refresh_token, { scope }), "invalid_scope");
  const first = accepted(await refresh((await getTokens()).refresh_token, { scope: "write" }));
  assert.deepEqual([first.scope, accepted(await refresh(first.refresh_token)).scope], ["write", "read write"]);
});

test("custom claims are fixed or copied from the user, and go to no other server", async () => {
  const provider = { name: "rich", type: "access-token", audience: "urn:vault", claims: { tier: { level: 2 } } };
  await gatehouse.configure({
    credentialProviders: [{ ...provider, userClaims: { roles: "groups", email: "email", absent: "nothing" } }],
    accessPolicies: [policy("rich", "vault", { credentialProvider: "rich" })],
  });
  const tokens = await getTokens({ resource: VAULT });
  const { aud, tier, roles, email, absent } = claimsOf(tokens);
  assert.deepEqual(
    [aud, tier, roles, email, absent, tokens.refresh_token],
    ["urn:vault", { level: 2 }, ["engineering"], "user-a@example.com", undefined, undefined],
  );
  const { exchange } = await askCode({ resource: [VAULT, WIKI] });
  refused(await gatehouse.token(exchange), "invalid_target", 400, /one resource at a time/);
  assert.equal(claimsOf(accepted(await gatehouse.token({ ...exchange, resource: WIKI }))).roles, undefined);
  const forged = await gatehouse.api("PUT", "config", {
    credentialProviders: [{ ...provider, claims: { sub: "admin" } }],
  });
  assert.match(forged.text, /sets the claim 'sub' itself/);
});
