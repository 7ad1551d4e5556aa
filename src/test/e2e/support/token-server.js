// An authorization server that approves at once, and whose token replies a test dictates.
import { text } from "node:stream/consumers";
import { sendJson, serve } from "./processes.js";

/** reply gets the form and returns [status, body]. The result records every authorization and token request. */
export async function startTokenServer(reply) {
  const authorizations = [];
  const requests = [];
  const listener = await serve(async (request, response) => {
    const url = new URL(request.url, listener.url);
    if (url.pathname === "/authorize") {
      const query = Object.fromEntries(url.searchParams);
      authorizations.push(query);
      return response.writeHead(302, { location: `${query.redirect_uri}?code=code&state=${query.state}` }).end();
    }
    if (url.pathname.startsWith("/.well-known/")) {
      return sendJson(response, 200, {
        issuer: listener.url,
        authorization_endpoint: `${listener.url}/authorize`,
        token_endpoint: `${listener.url}/token`,
        code_challenge_methods_supported: ["S256"],
      });
    }
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    requests.push({ ...form, login: atob(request.headers.authorization?.slice(6) ?? "") });
    sendJson(response, ...(await reply(requests.at(-1))));
  });
  return {
    ...listener,
    authorizationUrl: `${listener.url}/authorize`,
    tokenUrl: `${listener.url}/token`,
    authorizations,
    requests,
  };
}
