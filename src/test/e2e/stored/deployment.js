// What a kept database was made with. The ports are fixed, because grants, connections and registrations are bound to URLs.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { text } from "node:stream/consumers";
import { Agent } from "../support/agent.js";
import { read } from "../support/gatehouse.js";
import { sendJson, serve } from "../support/processes.js";
import { says, startScripted, toolNamed } from "../support/scripted-server.js";

export const ENV = {
  GATEHOUSE_PORT: "14801",
  GATEHOUSE_BASE_URL: "http://localhost:14801",
  GATEHOUSE_AUDIT_RETENTION: "0",
  GATEHOUSE_KEY_ROTATION: "3650d",
  GATEHOUSE_FETCH_ALLOWED_NETWORKS: "127.0.0.1/32",
};
const [UPSTREAM_PORT, AUTHORIZATION_PORT, LOG_SINK_PORT] = [14802, 14803, 14804];
const UPSTREAM_CLIENT = { client_id: "upstream-client", client_secret: "upstream-client-secret" };

/** The servers around Gatehouse. The accounts are those that the MCP server knows, by key or access token. */
export async function startPeers(...moreTools) {
  const accounts = new Map([
    ["shared-key", "team-account"],
    ["own-key", "personal-account"],
  ]);
  const authorization = await startAuthorizationServer(accounts);
  const upstream = await startUpstream(accounts, authorization.url, moreTools);
  const logSink = await startLogSink();
  const stop = () => Promise.all([authorization.stop(), upstream.stop(), logSink.stop()]);
  return { accounts, authorization, upstream, logSink, stop };
}

/** Its tools answer with the caller's account, and never with the credential. */
function startUpstream(accounts, issuer, moreTools) {
  return startScripted({
    port: UPSTREAM_PORT,
    authenticate: ({ authorization }) => accounts.get(authorization?.replace("Bearer ", "")),
    intercept: ({ request, response }) => {
      if (!request.url.startsWith("/.well-known/oauth-protected-resource")) return false;
      sendJson(response, 200, { resource: `http://127.0.0.1:${UPSTREAM_PORT}/mcp`, authorization_servers: [issuer] });
      return true;
    },
    methods: {
      "tools/list": () => ({ tools: ["me", ...moreTools].map((name) => toolNamed(name)) }),
      "tools/call": ({ account }) => says(account),
    },
  });
}

/** It approves at once, and records each registration and grant. Its access tokens name no lifetime, so a kept one stays usable. */
async function startAuthorizationServer(accounts) {
  const [registrations, grants] = [[], []];
  const issuer = `http://127.0.0.1:${AUTHORIZATION_PORT}`;
  const login = `Basic ${btoa(`${UPSTREAM_CLIENT.client_id}:${UPSTREAM_CLIENT.client_secret}`)}`;
  const listener = await serve(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, issuer);
    const body = await text(request);
    if (pathname === "/register") {
      registrations.push(JSON.parse(body));
      sendJson(response, 201, UPSTREAM_CLIENT);
    } else if (pathname === "/authorize") {
      const location = `${searchParams.get("redirect_uri")}?code=code&state=${searchParams.get("state")}`;
      response.writeHead(302, { location }).end();
    } else if (pathname === "/token") {
      if (request.headers.authorization !== login) return sendJson(response, 401, { error: "invalid_client" });
      const issued = { token_type: "Bearer", access_token: randomUUID(), refresh_token: randomUUID() };
      accounts.set(issued.access_token, "oauth-account");
      grants.push({ form: Object.fromEntries(new URLSearchParams(body)), issued });
      sendJson(response, 200, issued);
    } else {
      sendJson(response, 200, {
        issuer,
        authorization_endpoint: `${issuer}/authorize`,
        token_endpoint: `${issuer}/token`,
        registration_endpoint: `${issuer}/register`,
        code_challenge_methods_supported: ["S256"],
      });
    }
  }, AUTHORIZATION_PORT);
  return { ...listener, registrations, grants };
}

/** A webhook that records the ID of each event that it takes. While it is down, it counts its refusals. */
async function startLogSink() {
  const sink = { delivered: [], down: false, refusals: 0 };
  const listener = await serve(async (request, response) => {
    const events = JSON.parse(await text(request));
    if (sink.down) sink.refusals++;
    else sink.delivered.push(...events.map(({ id }) => id));
    response.writeHead(sink.down ? 503 : 200).end();
  }, LOG_SINK_PORT);
  return Object.assign(sink, listener);
}

/** Follows the link that a tool of an unconnected server answers with, and sends the page's form. */
export async function connectAccount(client, tool, username, form = {}) {
  const link = (await client.call(tool)).text.match(/http:\S+\/connect\/\S+/)[0];
  const agent = new Agent([ENV.GATEHOUSE_BASE_URL, `http://127.0.0.1:${AUTHORIZATION_PORT}`]);
  const page = await agent.submit(await agent.pass(await agent.open(link), username), form);
  assert.equal(page.status, 200, page.text);
}

export async function samlCertificate(gatehouse) {
  return (await gatehouse.get("/idp/corp/metadata")).text.match(/X509Certificate>([^<]+)</)[1];
}

export async function eventIds(gatehouse) {
  return (await gatehouse.events({ limit: 1000 })).map(({ id }) => id);
}

export const SCIM_TOKEN = "scim-token-for-tests-0123456789abcdef";

export function scimUsers(gatehouse, init = {}) {
  const headers = { authorization: `Bearer ${SCIM_TOKEN}`, "content-type": "application/scim+json" };
  return read(fetch(`${gatehouse.url}/idp/pushing/scim/v2/Users`, { headers, ...init }));
}
