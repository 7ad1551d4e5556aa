// The databases under stored/ were written by released code. Each must open, whole, with the present code.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { openDatabase } from "./stored/database.js";
import { connectAccount, eventIds, samlCertificate, scimUsers, startPeers } from "./stored/deployment.js";
import { gatewayToken } from "./support/agent.js";
import { E2E, eventually } from "./support/processes.js";
import { MODERN, WireClient } from "./support/wire-client.js";

const databases = readdirSync(join(E2E, "stored")).filter((name) => !name.endsWith(".js"));
assert.ok(databases.length > 0);

for (const name of databases) {
  describe(`the database of ${name}`, () => {
    let gatehouse, expected, close, peers;
    const clientWith = (token) => WireClient.open(`${gatehouse.url}/mcp`, token, MODERN);
    const lastCredential = () => peers.upstream.sent("tools/call").at(-1).headers.authorization;

    before(async () => {
      ({ gatehouse, expected, close } = await openDatabase(name));
      peers = await startPeers("added");
      await gatehouse.start();
    });

    after(() => Promise.all([peers.stop(), gatehouse.stop().finally(close)]));

    test("keeps its configuration, signing keys and events", async () => {
      assert.partialDeepStrictEqual((await gatehouse.api("GET", "config")).body, expected.config);
      assert.deepEqual((await gatehouse.get("/.well-known/jwks.json")).body.keys, expected.keys);
      assert.deepEqual(await gatehouse.events({ userId: "user-a" }), expected.events);
    });

    test("keeps its grants, accounts, secrets and pins", async () => {
      const { client_id, refresh_token } = expected;
      const refreshed = await gatehouse.token({ grant_type: "refresh_token", client_id, refresh_token });
      assert.equal(refreshed.status, 200, refreshed.text);
      for (const token of [refreshed.body.access_token, await gatewayToken(gatehouse, "user-a")]) {
        const client = await clientWith(token);
        assert.equal((await client.call("shared_me")).text, "team-account");
        assert.equal(lastCredential(), "Bearer shared-key");
        assert.equal((await client.call("personal_me")).text, "personal-account");
        assert.equal(lastCredential(), "Bearer own-key");
        assert.match((await client.call("shared_added")).error.message, /new or has changed/);
      }
    });

    test("keeps the SAML certificate that identity providers were given", async () => {
      assert.equal(await samlCertificate(gatehouse), expected.samlCertificate);
    });

    test("keeps a user's OAuth connection, and refreshes its token once the server refuses it", async () => {
      const { access_token, refresh_token } = expected.connection;
      const { grants } = peers.authorization;
      const client = await clientWith(await gatewayToken(gatehouse, "user-b"));
      peers.accounts.set(access_token, "oauth-account");
      assert.equal((await client.call("tracker_me")).text, "oauth-account");
      assert.equal(lastCredential(), `Bearer ${access_token}`);
      assert.deepEqual(grants, []);

      peers.accounts.delete(access_token);
      assert.equal((await client.call("tracker_me")).text, "oauth-account");
      assert.equal(grants.length, 1);
      assert.partialDeepStrictEqual(grants[0].form, { grant_type: "refresh_token", refresh_token });
      assert.equal(lastCredential(), `Bearer ${grants[0].issued.access_token}`);
    });

    test("keeps its registration at an authorization server, so another user connects without a second one", async () => {
      const client = await clientWith(await gatewayToken(gatehouse, "user-a"));
      await connectAccount(client, "tracker_me", "user-a");
      assert.equal((await client.call("tracker_me")).text, "oauth-account");
      assert.deepEqual(peers.authorization.registrations, []);
    });

    if (!name.startsWith("0.1.0")) {
      test("keeps its people, what SCIM pushed, and its rules", async () => {
        assert.equal((await gatehouse.api("GET", "live/users?q=user-b")).body.items.length, 1);
        assert.partialDeepStrictEqual((await scimUsers(gatehouse)).body.Resources, [
          { id: expected.pushedUser, active: false },
        ]);
        const client = await clientWith(await gatewayToken(gatehouse, "user-a"));
        assert.match((await client.call("shared_me", { amount: 500 })).error.message, /A rule does not allow/);
      });
    }

    test("still registers at that server, which names no way to send the secret and takes only Basic", async () => {
      await gatehouse.api("POST", "serverWorkloads", { name: "later", url: `${peers.upstream.url}/later` });
      const policy = {
        name: "later",
        via: "gateway",
        clients: ["*"],
        server: "later",
        credentialProvider: "own-account",
      };
      await gatehouse.api("POST", "accessPolicies", policy);
      await connectAccount(await clientWith(await gatewayToken(gatehouse, "user-a")), "later_me", "user-a");
      assert.equal(peers.authorization.registrations.length, 1);
    });

    test("keeps a log stream's place, so no event is delivered twice or skipped", async () => {
      const { delivered: byRelease, undelivered } = expected.logStream;
      const { delivered: sinceUpgrade } = peers.logSink;
      const due = [...undelivered, ...(await eventIds(gatehouse)).filter((id) => !byRelease.includes(id))];
      const skipped = () => due.filter((id) => !sinceUpgrade.includes(id));
      await eventually(
        () => skipped().length === 0,
        () => `the events ${skipped()}`,
      );
      const repeated = [...byRelease, ...sinceUpgrade].filter((id, index, all) => all.indexOf(id) < index);
      assert.deepEqual(repeated, []);
    });
  });
}
