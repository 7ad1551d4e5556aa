// Gatehouse as it ships, on PostgreSQL with policy and audit on. Only the rate limits are raised.
import { Agent, signIn, USERS_AT_GATEWAY } from "../src/test/e2e/support/agent.js";
import { API_ACCESS, Gatehouse, merge } from "../src/test/e2e/support/gatehouse.js";
import { MODERN, WireClient } from "../src/test/e2e/support/wire-client.js";

export const SECRET = "bench-secret-0123456789abcdef";
export const BASIC = {
  authorization: `Basic ${btoa(`bench:${SECRET}`)}`,
  "content-type": "application/x-www-form-urlencoded",
};

const BASE = {
  clients: [{ name: "bench", secret: SECRET, grantTypes: ["client_credentials"] }],
  clientWorkloads: [{ name: "bench", clientIds: ["bench"] }],
  serverWorkloads: [{ name: "wiki", url: "https://wiki.example.com/mcp", scopes: ["read"] }],
  accessPolicies: [{ name: "bench", clients: ["bench"], server: "wiki", credentialProvider: "token" }],
};

export async function startGatehouse(postgres, env = {}, inFile = {}) {
  const limits = {
    GATEHOUSE_RATE_LIMIT_ENABLED: "true",
    GATEHOUSE_RATE_LIMIT_TOKEN: "100000000",
    GATEHOUSE_RATE_LIMIT_SIGN_IN: "100000000",
  };
  const gatehouse = await Gatehouse.prepare({
    ...postgres.env(),
    ...limits,
    GATEHOUSE_JAVA_OPTS: process.env.GATEHOUSE_JAVA_OPTS,
    ...env,
  });
  gatehouse.writeFile(JSON.stringify(merge(API_ACCESS, inFile)));
  await configure(await gatehouse.start());
  return gatehouse;
}

/** Puts the upstream servers, each a URL or its settings by name, behind the gateway with an API key and a tool rule. */
export function configure(gatehouse, upstreams = {}, ...more) {
  const names = Object.keys(upstreams);
  return gatehouse.configure(USERS_AT_GATEWAY, BASE, ...more, {
    credentialProviders: [{ name: "key", type: "api-key", value: "Bearer upstream-key" }],
    serverWorkloads: Object.entries(upstreams).map(([name, server]) => ({
      name,
      ...(server.url ? server : { url: server }),
    })),
    accessPolicies: names.map((name) => ({
      name: `to-${name}`,
      via: "gateway",
      clients: ["app"],
      server: name,
      trustProviders: ["engineers"],
      credentialProvider: "key",
      tools: { deny: ["delete_*"] },
    })),
  });
}

export async function userTokens(gatehouse, count) {
  gatehouse.agent ??= new Agent([gatehouse.url]);
  const all = [];
  while (all.length < count) all.push(await signIn(gatehouse, { client_id: "app" }, "user-a", gatehouse.agent));
  return all;
}

export async function gatewayClient(gatehouse, revision = MODERN) {
  return WireClient.open(`${gatehouse.url}/mcp`, (await userTokens(gatehouse, 1))[0].access_token, revision);
}

export const clientCredentials = (url) => ({
  url,
  headers: BASIC,
  body: "grant_type=client_credentials",
  expect: '"access_token":"ey',
});

export const refreshing = (url, tokens) => ({
  url,
  headers: { "content-type": BASIC["content-type"] },
  body: "grant_type=refresh_token&client_id=app&refresh_token=",
  expect: '"access_token":"ey',
  chain: tokens.map((pair) => pair.refresh_token),
});

/** A tools/call in the session that the client has opened. */
export function toolCall(client, name, args = { text: "hello" }) {
  const headers = {
    authorization: `Bearer ${client.token}`,
    "content-type": "application/json",
    accept: "application/json, text/event-stream",
    "mcp-protocol-version": client.revision,
    "mcp-session-id": client.session,
  };
  const body = JSON.stringify({
    jsonrpc: "2.0",
    id: "@N@",
    method: "tools/call",
    params: { name, arguments: args },
  }).replace('"@N@"', "@N@");
  return { url: client.url, headers, body, expect: '"text":"hello"' };
}

/** After a full collection, so that it counts only what is alive. */
export function liveHeapMiB(gatehouse) {
  const histogram = gatehouse.jcmd("GC.class_histogram");
  return Math.round(histogram.match(/Total\s+\d+\s+(\d+)/)[1] / 2 ** 20);
}
