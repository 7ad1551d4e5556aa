// A company with a real OpenID provider, whose staff a test can change, and a Gatehouse that follows it.
import { Agent, authorizationRequest, REDIRECT_URI } from "../support/agent.js";
import { IDP_SECRET, startOidcProvider } from "../support/oidc-idp.js";
import { MODERN, WireClient } from "../support/wire-client.js";

let count = 0;

/** Deleting a member of staff makes the provider refuse their refresh token. The grant types are further ones of its client. */
export async function startCompany(t, gatehouse, grantTypes = []) {
  const name = `corp${++count}`;
  const staff = {
    "id-1": { email: `dee@${name}.example`, email_verified: true, name: "Dee <b>", groups: ["eng"] },
    "id-2": { email: `sam@${name}.example`, email_verified: true, name: "Sam", groups: ["eng", "admins"] },
  };
  const base = `${gatehouse.url}/idp/${name}`;
  const idp = await startOidcProvider([], staff, {
    clients: [
      {
        ...{ client_id: "gatehouse", client_secret: IDP_SECRET, redirect_uris: [`${base}/callback`] },
        grant_types: ["authorization_code", "refresh_token", ...grantTypes],
        ...{
          backchannel_logout_uri: `${base}/logout`,
          backchannel_logout_session_required: true,
          require_auth_time: true,
        },
      },
    ],
    features: { backchannelLogout: { enabled: true } },
    // The library refuses to post to loopback unless its own dispatcher is taken away.
    fetch: (url, options) => fetch(url, { ...options, dispatcher: undefined }),
    findAccount: (context, sub) => staff[sub] && { accountId: sub, claims: () => ({ sub, ...staff[sub] }) },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600, RefreshToken: 600 },
    rotateRefreshToken: true,
  });
  t.after(idp.stop);

  const configure = (settings, ...more) =>
    gatehouse.configure(
      {
        identityProviders: [
          {
            ...{ name, type: "oidc", issuer: idp.url, clientId: "gatehouse", clientSecret: IDP_SECRET },
            ...{ scopes: ["openid", "email", "profile", "groups"], ...settings },
          },
        ],
        trustProviders: [
          { name: "eng", identityProvider: name, match: { groups: ["eng"] } },
          { name: "admins", identityProvider: name, match: { groups: ["admins"] }, role: "admin" },
        ],
        clients: [{ name: "app", redirectUris: [REDIRECT_URI] }],
        clientWorkloads: [{ name: "app", clientIds: ["app"] }],
        credentialProviders: [{ name: "token", type: "access-token", refreshLifetime: "12h" }],
        accessPolicies: [
          { name: "in", clients: ["app"], server: "gateway", trustProviders: ["eng"], credentialProvider: "token" },
        ],
      },
      ...more,
    );

  const newAgent = () => new Agent([gatehouse.url, idp.url]);

  /** Signs in as a client would. The result can call through the gateway and refresh. It is the last page if there is no code. */
  async function signIn(subject, agent = newAgent(), chosenProvider) {
    const { url, exchange } = authorizationRequest(gatehouse, { client_id: "app", resource: `${gatehouse.url}/mcp` });
    const first = await agent.open(url);
    const page = await agent.pass(
      chosenProvider ? await agent.submit(first, { provider: chosenProvider }) : first,
      subject,
    );
    const code = page.location?.searchParams.get("code");
    if (!code) return page;
    const { body } = await gatehouse.token({ ...exchange, code });
    const client = await WireClient.open(`${gatehouse.url}/mcp`, body.access_token, MODERN);
    const refresh = () =>
      gatehouse.token({ grant_type: "refresh_token", client_id: "app", refresh_token: body.refresh_token });
    return { agent, client, refresh, status: async () => (await client.call("gatehouse_whoami")).status };
  }

  return { name, base, idp, staff, configure, signIn, newAgent };
}
