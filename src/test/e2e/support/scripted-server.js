// An MCP server of either era whose every answer a test can dictate. It records what it was sent.
import { randomUUID } from "node:crypto";
import { text as bodyOf } from "node:stream/consumers";
import { sendJson, serve } from "./processes.js";
import { LEGACY, META, MODERN } from "./wire-client.js";

const LEGACY_ONLY = ["initialize", "ping", "logging/setLevel", "resources/subscribe", "resources/unsubscribe"];
const CAPABILITIES = {
  tools: { listChanged: true },
  prompts: { listChanged: true },
  resources: { listChanged: true, subscribe: true },
  completions: {},
  logging: {},
};
const NAMED_METHODS = ["tools/call", "prompts/get", "resources/read", "tasks/get", "tasks/update", "tasks/cancel"];
const INFO = { name: "scripted", version: "1" };

export const says = (value) => ({
  content: [{ type: "text", text: typeof value === "string" ? value : JSON.stringify(value) }],
});
/** The gateway masks a credential that a server quotes, so a server that is to show one encodes it. */
export const showsCredential = (value) => says(btoa(value));
export const shownCredential = ({ text }) => atob(text);
export const rpcError = (code, message, data, status = 200) => ({ status, error: { code, message, data } });
export const toolNamed = (name, more = {}) => ({ name, description: name, inputSchema: { type: "object" }, ...more });
export const form = (message, properties = {}) => ({ message, requestedSchema: { type: "object", properties } });

function writeEvent(response, message) {
  if (!response.headersSent) response.writeHead(200, { "content-type": "text/event-stream" });
  response.write(`data: ${JSON.stringify({ jsonrpc: "2.0", ...message })}\n\n`);
}

function checkModern({ method, params }, headers) {
  const version = params?._meta?.[`${META}protocolVersion`];
  if (!version || !params._meta[`${META}clientCapabilities`]) throw rpcError(-32602, "Bad _meta", undefined, 400);
  const name = NAMED_METHODS.includes(method) && (params.name ?? params.uri ?? params.taskId);
  const named = !name || headers["mcp-name"] === name || headers["mcp-name"] === `=?base64?${btoa(name)}?=`;
  if (headers["mcp-protocol-version"] !== version || headers["mcp-method"] !== method || !named) {
    throw rpcError(-32020, "Header mismatch", undefined, 400);
  }
  if (version !== MODERN) throw rpcError(-32022, "Unsupported", { supported: [MODERN], requested: version }, 400);
  if (LEGACY_ONLY.includes(method)) throw rpcError(-32601, "Removed", undefined, 404);
}

/**
 * era: legacy, modern or both. tools and methods: handlers by name, which get the request's context and may throw an
 * rpcError. intercept: answers by itself and returns true. authenticate: gives the caller's account, or nothing for 401.
 */
export async function startScripted(options = {}) {
  const { era = "legacy", tools = { echo: ({ args }) => says(args) }, authenticate = () => "anyone" } = options;
  const seen = [];
  const sessions = new Map();
  const questions = new Map();
  const listeners = new Set();

  const listen = (response, hear) => {
    listeners.add(hear);
    response.on("close", () => listeners.delete(hear));
  };
  const announce = (method, params = {}) => listeners.forEach((hear) => hear(method, params));

  const methods = {
    initialize: ({ params, response, account }) => {
      const id = randomUUID();
      sessions.set(id, account);
      response.setHeader("mcp-session-id", id);
      const protocolVersion = options.revision ?? (params.protocolVersion < LEGACY ? params.protocolVersion : LEGACY);
      return { protocolVersion, capabilities: CAPABILITIES, serverInfo: INFO };
    },
    "server/discover": () => ({ supportedVersions: [MODERN], capabilities: CAPABILITIES }),
    "subscriptions/listen": ({ id, params: { notifications }, response, notify }) => {
      const _meta = { [`${META}subscriptionId`]: id };
      notify("notifications/subscriptions/acknowledged", { notifications, _meta });
      listen(response, (method, params) => {
        const wanted = params.uri
          ? notifications.resourceSubscriptions?.includes(params.uri)
          : notifications[`${method.split("/")[1]}ListChanged`];
        if (wanted) notify(method, { ...params, _meta });
      });
      return new Promise(() => {});
    },
    ...Object.fromEntries(LEGACY_ONLY.slice(1).map((method) => [method, () => ({})])),
    "tools/list": () => ({ tools: Object.keys(tools).map((name) => toolNamed(name)) }),
    "tools/call": (context) => {
      if (!tools[context.params.name]) throw rpcError(-32602, "Unknown tool");
      return tools[context.params.name](context);
    },
    ...options.methods,
  };

  async function answer(message, context) {
    const { response, headers, modern } = context;
    let reply;
    try {
      if (modern) checkModern(message, headers);
      if (!methods[message.method]) throw rpcError(-32601, "Unknown method", undefined, modern ? 404 : 200);
      const result = await methods[message.method](context);
      const cacheable = /list$|read$|discover$/.test(message.method) && { ttlMs: 0, cacheScope: "public" };
      const extra = modern && { resultType: "complete", _meta: { [`${META}serverInfo`]: INFO }, ...cacheable };
      reply = { result: { ...extra, ...result } };
    } catch (failure) {
      reply = failure.error ? failure : rpcError(-32603, String(failure));
    }
    const body = { jsonrpc: "2.0", id: message.id, result: reply.result, error: reply.error };
    if (!response.headersSent) return sendJson(response, reply.status ?? 200, body);
    writeEvent(response, body);
    response.end();
  }

  async function handle(request, response) {
    const { headers } = request;
    const raw = await bodyOf(request);
    const message = raw.startsWith("{") ? JSON.parse(raw) : {};
    seen.push({ verb: request.method, headers, raw, socket: request.socket, ...message });
    if (await options.intercept?.({ request, response, ...message })) return;
    const account = await authenticate(headers);
    if (!account) return response.writeHead(401).end();
    const session = headers["mcp-session-id"];
    const looksModern = headers["mcp-protocol-version"] > LEGACY || message.params?._meta?.[`${META}protocolVersion`];
    const modern = era === "modern" || (era === "both" && Boolean(looksModern));
    if (!modern && message.method !== "initialize" && sessions.get(session) !== account) {
      const error = { code: session ? -32001 : -32000, message: session ? "Gone" : "No valid session ID" };
      return sendJson(response, session ? 404 : 400, { jsonrpc: "2.0", id: null, error });
    }
    const notify = (method, params) => writeEvent(response, { method, params });
    if (request.method === "GET") {
      response.writeHead(200, { "content-type": "text/event-stream" }).flushHeaders();
      return listen(response, notify);
    }
    if (request.method === "DELETE") sessions.delete(session);
    if (!message.method) questions.get(message.id)?.(message);
    if (!message.method || message.id === undefined) return response.writeHead(202).end();
    const ask = (method, params) =>
      new Promise((resolve) => {
        const id = randomUUID();
        questions.set(id, ({ result, error }) => resolve(result ?? { error }));
        writeEvent(response, { id, method, params });
      });
    const { id, params = {} } = message;
    const args = params.arguments ?? {};
    await answer(message, { id, params, args, headers, account, session, modern, response, notify, ask, announce });
  }

  const listener = await serve(
    (...pair) => handle(...pair).catch(() => pair[1].destroy()),
    options.port,
    options.server,
  );
  const sent = (method) => seen.filter((request) => request.method === method);
  return { ...listener, origin: listener.url, url: `${listener.url}/mcp`, seen, sent, sessions, listeners, announce };
}
