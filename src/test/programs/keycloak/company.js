// Makes a realm Gatehouse's only provider, with a policy that needs the group eng.
import { REDIRECT_URI } from "../../e2e/support/agent.js";
import { Browser } from "./browser.js";
import { CLIENT_SECRET } from "./realm.js";

let count = 0;

/** The settings are those of the provider's entry in Gatehouse, and atKeycloak those of its client there. */
export async function follow(gatehouse, realm, settings, atKeycloak = {}) {
  const name = `keycloak${++count}`;
  const client = await realm.addClient(name, `${gatehouse.url}/idp/${name}`, atKeycloak);
  const provider = { name, type: "oidc", issuer: realm.issuer, clientId: name, clientSecret: CLIENT_SECRET };
  await gatehouse.configure({
    identityProviders: [{ ...provider, ...settings }],
    trustProviders: [
      { name: "eng", identityProvider: name, match: { groups: ["eng"] } },
      { name: "admins", identityProvider: name, match: { groups: ["admins"] }, role: "admin" },
    ],
    clients: [{ name: "app", redirectUris: [REDIRECT_URI] }],
    clientWorkloads: [{ name: "app", clientIds: ["app"] }],
    credentialProviders: [{ name: "token", type: "access-token", lifetime: "1h", refreshLifetime: "12h" }],
    accessPolicies: [
      { name: "in", clients: ["app"], server: "gateway", trustProviders: ["eng"], credentialProvider: "token" },
    ],
  });
  return {
    name,
    realm,
    client,
    /** Signs in with a new browser, as a new user unless one is given. */
    signIn: async ({ user, scope } = {}) =>
      new Browser(gatehouse, provider, user ?? (await realm.addUser()), scope).signIn(),
  };
}
