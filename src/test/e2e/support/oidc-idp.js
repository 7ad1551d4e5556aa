// A real OpenID provider. Its sign-in page is our own, because the library's loads fonts from the internet.
import { text } from "node:stream/consumers";
import { exportJWK, generateKeyPair } from "jose";
import Provider from "oidc-provider";
import { freePort, serve } from "./processes.js";

export const IDP_SECRET = "idp-secret-for-tests";

const LOGIN_PAGE = (path) => `<!DOCTYPE html><title>Test provider</title><form method="post" action="${path}">
  <input name="username"><input name="password" type="password"><button>Sign in</button></form>`;

/** The users are claims by subject. Overrides go into the library's configuration. */
export async function startOidcProvider(redirectUris, users, overrides = {}) {
  const port = await freePort();
  const { privateKey } = await generateKeyPair("RS256", { extractable: true });
  const provider = new Provider(`http://127.0.0.1:${port}`, {
    clients: [{ client_id: "gatehouse", client_secret: IDP_SECRET, redirect_uris: redirectUris }],
    jwks: { keys: [await exportJWK(privateKey)] },
    cookies: { keys: ["cookie-key-for-tests"] },
    claims: { email: ["email", "email_verified"], groups: ["groups"], profile: ["name"] },
    conformIdTokenClaims: false,
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    findAccount: (context, sub) => ({ accountId: sub, claims: () => ({ sub, ...users[sub] }) }),
    ...overrides,
    features: { devInteractions: { enabled: false }, ...overrides.features },
  });
  /** A test may push the times, in seconds, that the next sign-ins are to claim. */
  const loginTimes = [];
  const protocol = provider.callback();
  const listener = await serve(async (request, response) => {
    if (!request.url.startsWith("/interaction/")) return protocol(request, response);
    if (request.method === "GET") return response.setHeader("content-type", "text/html").end(LOGIN_PAGE(request.url));
    const accountId = new URLSearchParams(await text(request)).get("username");
    const { params } = await provider.interactionDetails(request, response);
    const grant = new provider.Grant({ accountId, clientId: params.client_id });
    if (params.scope) grant.addOIDCScope(params.scope);
    if (params.resource && params.scope) grant.addResourceScope(params.resource, params.scope);
    await provider.interactionFinished(request, response, {
      login: { accountId, ts: loginTimes.shift() },
      consent: { grantId: await grant.save() },
    });
  }, port);
  return { ...listener, provider, privateKey, loginTimes };
}
