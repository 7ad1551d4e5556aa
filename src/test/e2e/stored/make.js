// Keeps a database for later releases to open: node stored/make.js VERSION, and again with VERSION-postgres.
// A database that is already kept gets only the parts that it lacks. GATEHOUSE_WAR must then name that version's WAR.
import assert from "node:assert/strict";
import { gatewayToken, REDIRECT_URI, signIn, USERS_AT_GATEWAY } from "../support/agent.js";
import { eventually } from "../support/processes.js";
import { startSamlProvider } from "../support/saml-idp.js";
import { MODERN, WireClient } from "../support/wire-client.js";
import { openDatabase } from "./database.js";
import { connectAccount, eventIds, samlCertificate, SCIM_TOKEN, scimUsers, startPeers } from "./deployment.js";

const TEN_YEARS = "3650d";
assert.ok(process.argv[2], "Usage: node stored/make.js VERSION[-postgres]");
const { gatehouse, expected, keep, close } = await openDatabase(process.argv[2]);
assert.ok(!expected.config || process.env.GATEHOUSE_WAR, "Set GATEHOUSE_WAR to the WAR that wrote this database.");
const peers = await startPeers();
await gatehouse.start();

if (!expected.refresh_token) Object.assign(expected, await addGrantAndApiKeys());
expected.samlCertificate ??= await addSamlKey();
expected.connection ??= await addOauthConnection();
if (!process.argv[2].startsWith("0.1.0")) expected.pushedUser ??= await addGuardsAndDirectory();
expected.logStream ??= await addLogStream();
expected.config = (await gatehouse.api("GET", "config")).body;
await gatehouse.stop("SIGTERM");
keep();
await close();
process.exit(0);

/** A client that registered itself, user-a's grant to it, and two pinned servers: one with a shared key, one with user-a's own. */
async function addGrantAndApiKeys() {
  const servers = { shared: "shared-key", personal: "own-key" };
  await gatehouse.configure(
    {
      ...USERS_AT_GATEWAY,
      credentialProviders: [{ name: "token", type: "access-token", lifetime: "1h", refreshLifetime: TEN_YEARS }],
    },
    {
      credentialProviders: [
        { name: "shared-key", type: "api-key", value: "Bearer shared-key" },
        { name: "own-key", type: "personal-api-key" },
      ],
      serverWorkloads: Object.keys(servers).map(pinnedServer),
      accessPolicies: Object.entries(servers).map(([name, provider]) => policyFor(name, provider)),
    },
  );
  const { client_id } = (
    await gatehouse.register({
      redirect_uris: [REDIRECT_URI],
      grant_types: ["authorization_code", "refresh_token"],
      token_endpoint_auth_method: "none",
    })
  ).body;
  const { access_token, refresh_token } = await signIn(gatehouse, { client_id }, "user-a");
  const client = await WireClient.open(`${gatehouse.url}/mcp`, access_token, MODERN);
  await connectAccount(client, "personal_me", "user-a", { key: "own-key" });
  assert.equal((await client.call("shared_me")).text, "team-account");
  assert.equal((await client.call("personal_me")).text, "personal-account");
  await eventually(async () => (await gatehouse.events({ type: "mcp.response" })).length === 3, "the events");
  return {
    client_id,
    refresh_token,
    keys: (await gatehouse.get("/.well-known/jwks.json")).body.keys,
    events: await gatehouse.events({ userId: "user-a" }),
  };
}

/** Gatehouse makes its SAML key when it is first asked for its metadata. */
async function addSamlKey() {
  const idp = await startSamlProvider(`${gatehouse.url}/idp/corp/metadata`, {});
  await create("identityProviders", { name: "corp", type: "saml", metadata: idp.metadata() });
  return samlCertificate(gatehouse);
}

/** The first user to connect makes Gatehouse register at the server's authorization server. */
async function addOauthConnection() {
  await create("credentialProviders", { name: "own-account", type: "user-oauth" });
  await create("serverWorkloads", pinnedServer("tracker"));
  await create("accessPolicies", policyFor("tracker", "own-account"));
  const client = await WireClient.open(`${gatehouse.url}/mcp`, await gatewayToken(gatehouse, "user-b"), MODERN);
  await connectAccount(client, "tracker_me", "user-b");
  assert.equal((await client.call("tracker_me")).text, "oauth-account");
  assert.equal(peers.authorization.registrations.length, 1);
  return peers.authorization.grants[0].issued;
}

/** A filter, a rule and a toolset, and a user whom SCIM has pushed. */
async function addGuardsAndDirectory() {
  await create("contentFilters", { name: "cards", type: "patterns", detect: ["payment-cards"] });
  await create("toolsets", { name: "few", tools: ["shared_*"], listed: true });
  const rules = [{ name: "large", when: "has(args.amount) && args.amount > 100", then: "deny" }];
  await create("accessPolicies", {
    ...policyFor("shared", "shared-key"),
    name: "guarded",
    contentFilters: ["cards"],
    tools: { rules },
  });
  await create("identityProviders", {
    name: "pushing",
    type: "oidc",
    issuer: "https://id.example.com",
    clientId: "gatehouse",
    scimToken: SCIM_TOKEN,
  });
  const pushed = await scimUsers(gatehouse, {
    method: "POST",
    body: JSON.stringify({ userName: "leaver@example.com", active: false }),
  });
  assert.equal(pushed.status, 201, pushed.text);
  return pushed.body.id;
}

/** The webhook goes down and stays down, so the cursor stands between delivered and undelivered events. */
async function addLogStream() {
  const { logSink } = peers;
  await create("logStreams", { name: "all", type: "webhook", url: logSink.url });
  await eventually(() => logSink.delivered.length > 0, "the first delivery");
  logSink.down = true;
  await gatewayToken(gatehouse, "user-b");
  await eventually(() => logSink.refusals > 1, "a retry");
  const undelivered = (await eventIds(gatehouse)).filter((id) => !logSink.delivered.includes(id));
  assert.ok(undelivered.length > 0);
  return { delivered: logSink.delivered, undelivered };
}

function pinnedServer(name) {
  return { name, url: `${peers.upstream.url}/${name}`, pinning: "enforce" };
}

function policyFor(server, credentialProvider) {
  return { name: server, via: "gateway", clients: ["*"], server, credentialProvider };
}

async function create(kind, entry) {
  const reply = await gatehouse.api("POST", kind, entry);
  assert.equal(reply.status, 201, reply.text);
}
