// An authorization server as strict and as odd as hosted ones: it holds a client to the scopes that it registered, answers with 201,
// wants the scope repeated in a refresh, and can forget its clients.
import { randomUUID } from "node:crypto";
import { text } from "node:stream/consumers";
import { sendJson, serve } from "./processes.js";

/** A test may set refuseRefresh to [status, body], deny to true, or members of metadata. */
export async function startStrictIssuer() {
  const clients = new Map();
  const grants = new Map();
  const issuer = {
    clients,
    registrations: [],
    revoked: [],
    metadata: {},
    scopesOf: (token) => grants.get(token)?.split(" "),
  };

  function issue(response, scope) {
    const [access_token, refresh_token] = [randomUUID(), randomUUID()];
    grants.set(access_token, scope).set(refresh_token, scope);
    issuer.latest = { access_token, refresh_token };
    sendJson(response, 201, { ...issuer.latest, token_type: "bearer" });
  }

  function authorize(response, query) {
    const client = clients.get(query.client_id);
    if (!client) return sendJson(response, 400, { error: "invalid_client" });
    const allowed = query.scope.split(" ").every((scope) => client.scope?.split(" ").includes(scope));
    const code = randomUUID();
    grants.set(code, query.scope);
    const outcome = allowed && !issuer.deny ? `code=${code}` : `error=${allowed ? "access_denied" : "invalid_scope"}`;
    response.writeHead(302, { location: `${query.redirect_uri}?${outcome}&state=${query.state}` }).end();
  }

  function token(response, form) {
    if (!clients.has(form.client_id)) return sendJson(response, 401, { error: "invalid_client" });
    if (form.code) return issue(response, grants.get(form.code));
    if (issuer.refuseRefresh) return response.writeHead(issuer.refuseRefresh[0]).end(issuer.refuseRefresh[1]);
    if (form.scope !== grants.get(form.refresh_token)) return sendJson(response, 400, { error: "invalid_request" });
    issue(response, form.scope);
  }

  const listener = await serve(async (request, response) => {
    const url = new URL(request.url, listener.url);
    const body = await text(request);
    const form = Object.fromEntries(new URLSearchParams(body));
    if (url.pathname === "/authorize") return authorize(response, Object.fromEntries(url.searchParams));
    if (url.pathname === "/token") return token(response, form);
    if (url.pathname === "/revoke") return (issuer.revoked.push(form.token), response.end());
    if (url.pathname === "/register") {
      const client = { ...JSON.parse(body), client_id: randomUUID(), client_secret: randomUUID() };
      clients.set(client.client_id, client);
      issuer.registrations.push(client);
      return sendJson(response, 201, client);
    }
    sendJson(response, 200, {
      issuer: listener.url,
      authorization_endpoint: `${listener.url}/authorize`,
      token_endpoint: `${listener.url}/token`,
      registration_endpoint: `${listener.url}/register`,
      revocation_endpoint: `${listener.url}/revoke`,
      code_challenge_methods_supported: ["S256"],
      ...issuer.metadata,
    });
  });
  issuer.expireAccess = () => grants.delete(issuer.latest.access_token);
  return Object.assign(issuer, listener);
}
