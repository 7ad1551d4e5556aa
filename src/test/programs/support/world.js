// The Gatehouse that all tests share, and a short way to put one server behind it.
import { after, before } from "node:test";
import { USERS_AT_GATEWAY } from "../../e2e/support/agent.js";
import { API_ACCESS, Gatehouse, merge } from "../../e2e/support/gatehouse.js";
import { STAND_IN_JAVA_OPTIONS } from "./vendor-sites.js";

export const gatehouse = await Gatehouse.prepare({ GATEHOUSE_FETCH_ALLOWED_NETWORKS: "127.0.0.1/32" });
export const GATEWAY_URL = `${gatehouse.url}/mcp`;

before(async () => {
  gatehouse.env.GATEHOUSE_JAVA_OPTS += ` ${STAND_IN_JAVA_OPTIONS}`;
  const { localAccounts, trustProviders } = USERS_AT_GATEWAY;
  gatehouse.writeFile(JSON.stringify(merge(API_ACCESS, { localAccounts, trustProviders })));
  await gatehouse.start();
});

after(() => gatehouse.stop());

/** The entries that put a server behind the gateway for every client. */
export function serverEntries(name, url, credential) {
  return {
    serverWorkloads: [{ name, url }],
    credentialProviders: credential ? [{ name, ...credential }] : [],
    accessPolicies: [{ name, via: "gateway", clients: ["*"], server: name, credentialProvider: credential && name }],
  };
}

/** Makes this the only server, and the client named app the only one that may sign in. */
export function expose(name, url, credential) {
  const { clients, clientWorkloads, credentialProviders, accessPolicies } = USERS_AT_GATEWAY;
  const app = { clients, clientWorkloads, credentialProviders, accessPolicies };
  return gatehouse.configure(app, serverEntries(name, url, credential));
}
