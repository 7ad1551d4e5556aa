// The Gatehouse that the topics share, its callers, and short ways to put servers behind it.
import assert from "node:assert/strict";
import { after, before } from "node:test";
import { Agent, gatewayToken, REDIRECT_URI, USERS_AT_GATEWAY } from "../support/agent.js";
import { API_ACCESS, Gatehouse, merge } from "../support/gatehouse.js";
import { freePort } from "../support/processes.js";
import { startScripted } from "../support/scripted-server.js";
import { WireClient } from "../support/wire-client.js";

/** Every credential and argument in these tests that must stay out of logs and events holds this word. */
export const SECRET = "hush-hush";
export const allowedOrigin = new URL(`http://127.0.0.1:${await freePort()}`);
export const gatehouse = await Gatehouse.prepare({
  GATEHOUSE_ALLOWED_ORIGINS: allowedOrigin.origin,
  GATEHOUSE_FETCH_ALLOWED_NETWORKS: "127.0.0.1/32",
  GATEHOUSE_LIST_PAGE_SIZE: "50",
});
/** Of user-a, user-b, user-a in a second application, and a client with no user. */
export const tokens = {};

const OTHER_CLIENTS = {
  clients: [
    { name: "other-app", redirectUris: [REDIRECT_URI] },
    { name: "robot", secret: "robot-secret-for-tests", grantTypes: ["client_credentials"] },
  ],
  clientWorkloads: [{ name: "robot", clientIds: ["robot"] }],
  accessPolicies: [{ name: "robot", clients: ["robot"], server: "gateway", credentialProvider: "token" }],
};

before(async () => {
  gatehouse.writeFile(JSON.stringify(merge(API_ACCESS, USERS_AT_GATEWAY, OTHER_CLIENTS)));
  await gatehouse.start();
  tokens.a = await gatewayToken(gatehouse, "user-a");
  tokens.b = await gatewayToken(gatehouse, "user-b");
  tokens.otherApp = await gatewayToken(gatehouse, "user-a", { client_id: "other-app" });
  tokens.robot = await gatehouse.machineToken("robot", "robot-secret-for-tests", { resource: `${gatehouse.url}/mcp` });
});

after(async () => {
  await gatehouse.stop();
  assert.ok(!gatehouse.log.includes(SECRET));
});

/** Makes these the only servers. Each may have settings of its own, a policy's rules and a credential. */
export function expose(servers, more = {}) {
  const entries = Object.entries(servers).map(([name, { url, settings, rules, credential }]) => ({
    serverWorkloads: [{ name, url, ...settings }],
    credentialProviders: credential ? [{ name, ...credential }] : [],
    accessPolicies: [
      { name, via: "gateway", clients: ["*"], server: name, credentialProvider: credential && name, ...rules },
    ],
  }));
  return gatehouse.configure(...entries, more);
}

/** A scripted server that lasts as long as the test. */
export async function scripted(t, options) {
  const server = await startScripted(options);
  t.after(server.stop);
  return server;
}

export function wire(revision, { token = tokens.a, path = "/mcp", capabilities } = {}) {
  return WireClient.open(gatehouse.url + path, token, revision, capabilities);
}

/** An open subscriptions/listen. Its methods list what it has heard. */
export function subscribe(t, client, notifications) {
  const stop = new AbortController();
  const heard = [];
  const options = { signal: stop.signal, onMessage: (message) => heard.push(message) };
  const ended = client.request("subscriptions/listen", { notifications }, options).catch((failure) => failure);
  t.after(() => stop.abort());
  const count = (suffix) => heard.filter(({ method }) => method?.endsWith(suffix)).length;
  return { heard, ended, count, close: () => stop.abort() };
}

export const linkIn = (text) => text.match(/http:\S+\/connect\/\S+/)[0];

/** For a tool that answers with the account that its server saw. */
export const accountOf = async (client, name) => JSON.parse((await client.call(name)).text).account;

/** Opens a link as this user, and goes through its pages and those of the given origins. */
export async function connect(link, username, values = {}, origins = []) {
  const agent = new Agent([gatehouse.url, ...origins]);
  return agent.submit(await agent.pass(await agent.open(link), username), values);
}

export const times = (count, make) => Promise.all(Array.from({ length: count }, (unused, index) => make(index)));
