// Starts the real servers. Each has a url and stop, and listens on loopback.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { eventually, freePort, sendJson, serve } from "../../e2e/support/processes.js";
import { Home, PROGRAMS } from "./home.js";

async function isListening(port) {
  const socket = connect(port, "127.0.0.1");
  const connected = await once(socket, "connect").catch(() => false);
  socket.destroy();
  return connected;
}

async function startServer(port, env, ...command) {
  const program = new Home(env).start(...command);
  await eventually(
    () => isListening(port),
    () => `a server that printed:\n${program.text}`,
    60,
  );
  return { port, url: `http://127.0.0.1:${port}/mcp`, stop: () => program.stop() };
}

/** One of the small servers in ../servers, by the name of its framework. */
export async function startOnFramework(name, env = {}, port = undefined) {
  port ??= await freePort();
  return startServer(port, { ...env, PORT: String(port) }, "node", join(PROGRAMS, "servers", `${name}.js`));
}

/** The server, and a part of it that stops with it. */
const together = (server, part) => ({ ...server, stop: () => Promise.all([server.stop(), part.stop()]) });

/** Playwright MCP, and a site for it: pageUrl(word) is a page whose title and heading are that word. */
export async function startPlaywright() {
  const site = await serve((request, response) => {
    const word = request.url.replace(/\W/g, "");
    response.setHeader("content-type", "text/html").end(`<!DOCTYPE html><title>${word}</title><h1>${word}</h1>`);
  });
  const chromium = process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim();
  const port = await freePort();
  const browser = ["--headless", "--isolated", "--no-sandbox", "--executable-path", chromium];
  const address = ["--host", "127.0.0.1", "--port", String(port), "--allowed-hosts", `127.0.0.1:${port}`];
  const server = await startServer(port, {}, "playwright-mcp", ...browser, ...address);
  return { ...together(server, site), pageUrl: (word) => `${site.url}/${word}` };
}

const OK = { 200: { description: "OK" } };
const PETS_API = {
  openapi: "3.0.3",
  info: { title: "Pets", version: "1" },
  paths: {
    "/pets/{id}": {
      get: {
        operationId: "getPet",
        parameters: [{ name: "id", in: "path", required: true, schema: { type: "integer" } }],
        responses: OK,
      },
    },
    "/pets": {
      post: {
        operationId: "addPet",
        requestBody: {
          content: { "application/json": { schema: { type: "object", properties: { name: { type: "string" } } } } },
        },
        responses: OK,
      },
    },
  },
};

/** @ivotoby/openapi-mcp-server, and a REST API for it that repeats each request. There is no pet 404. */
export async function startOpenApiServer() {
  const api = await serve(async (request, response) => {
    const { method, url } = request;
    sendJson(response, url === "/pets/404" ? 404 : 200, { method, url, body: await text(request) });
  });
  const port = await freePort();
  const source = ["--api-base-url", api.url, "--spec-inline", JSON.stringify(PETS_API)];
  const address = ["--transport", "http", "--host", "127.0.0.1", "--port", String(port)];
  return together(await startServer(port, {}, "openapi-mcp-server", ...source, ...address), api);
}
