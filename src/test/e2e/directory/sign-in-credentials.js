// The credentials that are made from the user's sign-in: an ID-JAG, with a second Gatehouse behind the server, and on-behalf-of.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test } from "node:test";
import { createRemoteJWKSet, decodeJwt, jwtVerify, SignJWT } from "jose";
import { errors } from "oidc-provider";
import { gatewayToken, PASSWORD } from "../support/agent.js";
import { Gatehouse } from "../support/gatehouse.js";
import { says, startScripted } from "../support/scripted-server.js";
import { MODERN, WireClient } from "../support/wire-client.js";
import { startCompany } from "./company.js";

const EXCHANGE = "urn:ietf:params:oauth:grant-type:token-exchange";
const JWT_BEARER = "urn:ietf:params:oauth:grant-type:jwt-bearer";
const TRACKER_SECRET = "tracker-secret-for-tests";

const behindGateway = (server, credential) => ({
  serverWorkloads: [{ name: "tracker", url: server.url }],
  credentialProviders: [{ name: "sign-in", ...credential }],
  accessPolicies: [
    { name: "tracker", via: "gateway", clients: ["*"], server: "tracker", credentialProvider: "sign-in" },
  ],
});

async function startTracker(t, accountOf) {
  const server = await startScripted({
    tools: { me: ({ account }) => says(account) },
    authenticate: ({ authorization }) => accountOf(authorization.slice(7)),
  });
  t.after(server.stop);
  return server;
}

export function signInCredentialTests(world) {
  test("an ID-JAG from the user's provider opens a server behind a second Gatehouse", async (t) => {
    const { gatehouse } = world;
    const second = await Gatehouse.start();
    t.after(() => second.stop());
    const company = await startCompany(t, gatehouse, [EXCHANGE]);
    const { provider, url: issuer, privateKey } = company.idp;
    const issueIdJag = async (context) => {
      const { subject_token, audience, resource, scope, requested_token_type } = context.oidc.params;
      const { payload } = await jwtVerify(subject_token, createRemoteJWKSet(new URL(`${issuer}/jwks`)), {
        audience: "gatehouse",
      });
      const idJag = await new SignJWT({
        client_id: "first",
        resource,
        scope,
        sub: payload.sub,
        iss: issuer,
        aud: audience,
        jti: randomUUID(),
      })
        .setProtectedHeader({ alg: "RS256", typ: "oauth-id-jag+jwt" })
        .setIssuedAt()
        .setExpirationTime("5m")
        .sign(privateKey);
      context.body = { issued_token_type: requested_token_type, access_token: idJag, token_type: "N_A" };
    };
    provider.registerGrantType(EXCHANGE, issueIdJag, [
      "subject_token",
      "audience",
      "resource",
      "scope",
      "requested_token_type",
    ]);
    const keys = createRemoteJWKSet(new URL(`${second.url}/.well-known/jwks.json`));
    const tracker = await startTracker(t, async (token) => {
      const { payload } = await jwtVerify(token, keys, { audience: tracker.url });
      return `${payload.sub} ${payload.scope}`;
    });
    await second.configure({
      identityProviders: [{ name: "corp", type: "oidc", issuer, clientId: "unused" }],
      trustProviders: [{ name: "staff", identityProvider: "corp" }],
      clients: [{ name: "first", secret: TRACKER_SECRET, grantTypes: [JWT_BEARER] }],
      clientWorkloads: [{ name: "first", clientIds: ["first"] }],
      serverWorkloads: [{ name: "tracker", url: tracker.url, scopes: ["issues", "other"] }],
      credentialProviders: [{ name: "token", type: "access-token" }],
      accessPolicies: [
        { name: "in", clients: ["first"], server: "tracker", trustProviders: ["staff"], credentialProvider: "token" },
      ],
    });

    // Dee signs in while nothing keeps her tokens.
    await company.configure({});
    const dee = await company.signIn("id-1");
    const credential = {
      ...{ type: "id-jag", audience: second.url, tokenUrl: `${second.url}/oauth/token` },
      ...{ clientId: "first", clientSecret: TRACKER_SECRET, scopes: ["issues"] },
    };
    await company.configure({}, behindGateway(tracker, credential));
    const sam = await company.signIn("id-2");
    assert.equal((await sam.client.call("tracker_me")).text, "id-2 issues");

    const [link] = (await dee.client.call("tracker_me")).text.match(/(?<=Sign in again.*)http\S+/);
    assert.equal((await sam.agent.pass(await sam.agent.open(link), "id-2")).status, 403);
    assert.match((await dee.agent.pass(await dee.agent.open(link), "id-1")).text, /Signed in/);
    assert.equal((await dee.client.call("tracker_me")).text, "id-1 issues");
    assert.equal((await second.api("GET", "live/users?q=id-1")).body.items.length, 1);
  });

  test("on-behalf-of exchanges the user's access token, and is denied to whoever has none", async (t) => {
    const { gatehouse } = world;
    const company = await startCompany(t, gatehouse, [JWT_BEARER]);
    const { provider, privateKey } = company.idp;
    const onBehalfOf = async (context) => {
      const { assertion, scope, requested_token_use } = context.oidc.params;
      const { accountId } = await provider.AccessToken.find(assertion);
      if (accountId === "id-2") throw new errors.InteractionRequired();
      const token = new SignJWT({ sub: accountId, scope, requested_token_use }).setProtectedHeader({ alg: "RS256" });
      context.body = { access_token: await token.sign(privateKey), expires_in: 600 };
    };
    provider.registerGrantType(JWT_BEARER, onBehalfOf, ["assertion", "scope", "requested_token_use"]);
    const tracker = await startTracker(t, (token) => Object.values(decodeJwt(token)).join(" "));
    await company.configure(
      { recheck: "1h" },
      behindGateway(tracker, { type: "on-behalf-of", scopes: ["api://tracker/.default"] }),
      {
        localAccounts: [{ name: "local-user", password: PASSWORD }],
        trustProviders: [{ name: "locals", identityProvider: "local" }],
        accessPolicies: [
          {
            name: "locals",
            clients: ["app"],
            server: "gateway",
            trustProviders: ["locals"],
            credentialProvider: "token",
          },
        ],
      },
    );

    const call = async (subject) => {
      const agent = company.newAgent();
      const { client } = await company.signIn(subject, agent, company.name);
      return (await client.call("tracker_me")).text;
    };
    assert.equal(await call("id-1"), "id-1 api://tracker/.default on_behalf_of");
    assert.match(await call("id-2"), /Sign in again/);
    const local = await WireClient.open(`${gatehouse.url}/mcp`, await gatewayToken(gatehouse, "local-user"), MODERN);
    const { error } = await local.call("tracker_me");
    assert.deepEqual([error.code, /OpenID Connect provider/.test(error.message)], [403, true]);
  });
}
