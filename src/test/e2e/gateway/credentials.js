// The credentials that Gatehouse holds or obtains by itself.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { createRemoteJWKSet, jwtVerify } from "jose";
import { shownCredential, showsCredential } from "../support/scripted-server.js";
import { startTokenServer } from "../support/token-server.js";
import { LEGACY, MODERN } from "../support/wire-client.js";
import { expose, gatehouse, scripted, SECRET, times, tokens, wire } from "./world.js";

const tools = { token: ({ headers }) => showsCredential(headers.authorization.slice(7)) };
const keys = createRemoteJWKSet(new URL(`${gatehouse.url}/.well-known/jwks.json`));
const verify = async (token, audience) => (await jwtVerify(token, keys, { issuer: gatehouse.url, audience })).payload;

describe("credentials", () => {
  test("an API key goes on every method, and nothing of the caller's does", async (t) => {
    const methods = { "prompts/list": () => ({ prompts: [] }), "resources/read": () => ({ contents: [] }) };
    const keyed = await scripted(t, { methods });
    await expose({ keyed: { ...keyed, credential: { type: "api-key", header: "X-Api-Key", value: SECRET } } });
    const client = await wire(LEGACY);
    await client.call("keyed_echo", {}, {}, { headers: { cookie: "a=b", "x-api-key": "forged", "x-other": "1" } });
    await client.request("prompts/list");
    await client.request("resources/read", { uri: "a://keyed/b" });
    assert.deepEqual([keyed.seen.length, keyed.seen.filter(({ verb }) => verb === "GET").length], [7, 1]);
    for (const { headers } of keyed.seen) {
      assert.deepEqual(
        [headers["x-api-key"], headers.authorization, headers.cookie, headers["x-other"]],
        [SECRET, undefined, undefined, undefined],
      );
    }
  });

  test("a server that refuses the key gives an error, not an empty list or a 401 of the gateway's", async (t) => {
    const locked = await scripted(t, { authenticate: () => false });
    await expose({ locked: { ...locked, credential: { type: "api-key", value: SECRET } } });
    const { status, error } = await (await wire(MODERN, { path: "/mcp/locked" })).request("tools/list");
    assert.deepEqual([status, error.code, locked.seen.length], [200, 502, 1]);
    assert.match(error.message, /refused Gatehouse's credential/);
  });

  test("a minted JWT names the user and that server, and is no good at the gateway", async (t) => {
    const minted = await scripted(t, { tools });
    await expose({ minted: { ...minted, credential: { type: "access-token" } } });
    for (const [token, subject] of [
      [tokens.a, "user-a"],
      [tokens.b, "user-b"],
      [tokens.robot, "client:robot"],
    ]) {
      const text = shownCredential(await (await wire(MODERN, { token })).call("minted_token"));
      assert.equal((await verify(text, minted.url)).sub, subject);
      assert.equal((await (await wire(MODERN, { token: text })).request("tools/list")).status, 401);
    }
  });

  test("a client-credentials token is fetched once, and renewed once when it is refused", async (t) => {
    let valid = "token-1";
    const issuer = await startTokenServer(() => [
      200,
      { access_token: `token-${issuer.requests.length}`, expires_in: 600 },
    ]);
    t.after(issuer.stop);
    const machine = await scripted(t, {
      tools,
      authenticate: ({ authorization }) => authorization === `Bearer ${valid}`,
    });
    const credential = {
      type: "client-credentials",
      tokenUrl: issuer.tokenUrl,
      clientId: "gatehouse",
      clientSecret: SECRET,
      scopes: ["read"],
    };
    await expose({ machine: { ...machine, credential } });
    const clients = [await wire(MODERN), await wire(LEGACY, { token: tokens.b })];
    for (valid of ["token-1", "token-2"]) {
      assert.deepEqual(
        await times(10, async (n) => shownCredential(await clients[n % 2].call("machine_token"))),
        Array(10).fill(valid),
      );
    }
    const expected = {
      grant_type: "client_credentials",
      scope: "read",
      resource: machine.url,
      login: `gatehouse:${SECRET}`,
    };
    assert.deepEqual(issuer.requests, [expected, expected]);
  });

  test("token exchange trades a token in the user's name, and a refusal fails closed", async (t) => {
    const issuer = await startTokenServer(async (form) => {
      const { sub } = await verify(form.subject_token, issuer.tokenUrl);
      return sub === "client:robot"
        ? [200, { ok: false, error: "not_allowed" }]
        : [200, { access_token: `for-${sub}` }];
    });
    t.after(issuer.stop);
    const traded = await scripted(t, { tools });
    await expose({
      traded: { ...traded, credential: { type: "token-exchange", tokenUrl: issuer.tokenUrl, clientId: "gatehouse" } },
    });
    const call = async (token) => (await wire(MODERN, { token })).call("traded_token");
    assert.match((await call(tokens.robot)).error.message, /not_allowed/);
    assert.deepEqual(traded.seen, []);
    assert.deepEqual([await call(tokens.a), await call(tokens.b)].map(shownCredential), ["for-user-a", "for-user-b"]);
    assert.equal(issuer.requests[0].grant_type, "urn:ietf:params:oauth:grant-type:token-exchange");
  });
});
