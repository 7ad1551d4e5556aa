// Signs in through Gatehouse with the official MCP SDK, and calls gatehouse_whoami or the tool that you name.
//   node examples/whoami.js [http://localhost:8080/mcp [TOOL [ARGUMENTS AS JSON]]]
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { UnauthorizedError } from "@modelcontextprotocol/sdk/client/auth.js";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";

const endpoint = new URL(process.argv[2] ?? "http://localhost:8080/mcp");
const state = randomUUID();
const listener = createServer().listen(0, "127.0.0.1");
await once(listener, "listening");
const redirectUrl = `http://127.0.0.1:${listener.address().port}/callback`;

const answer = new Promise((resolve) =>
  listener.on("request", (request, response) => {
    const query = new URL(request.url, redirectUrl).searchParams;
    const ours = query.get("state") === state;
    response.writeHead(ours ? 200 : 404, { connection: "close" }).end(ours ? "You can return to the terminal." : "");
    if (ours) resolve(query);
  }),
);

const saved = {};
const authProvider = {
  redirectUrl,
  clientMetadata: { client_name: "Whoami example", redirect_uris: [redirectUrl], token_endpoint_auth_method: "none" },
  state: () => state,
  clientInformation: () => saved.client,
  saveClientInformation: (client) => (saved.client = client),
  tokens: () => saved.tokens,
  saveTokens: (tokens) => (saved.tokens = tokens),
  codeVerifier: () => saved.verifier,
  saveCodeVerifier: (verifier) => (saved.verifier = verifier),
  redirectToAuthorization: (url) => console.log(`Open this address in a browser, and sign in:\n\n${url}\n`),
};

const client = new Client({ name: "whoami-example", version: "1.0.0" });
const transport = new StreamableHTTPClientTransport(endpoint, { authProvider });
try {
  await client.connect(transport);
} catch (error) {
  if (!(error instanceof UnauthorizedError)) throw error;
  const query = await answer;
  if (query.has("error")) throw new Error(query.get("error_description"));
  await transport.finishAuth(query.get("code"));
  await client.connect(new StreamableHTTPClientTransport(endpoint, { authProvider }));
}
const call = { name: process.argv[3] ?? "gatehouse_whoami", arguments: JSON.parse(process.argv[4] ?? "{}") };
console.log(
  await client.callTool(call).then(
    ({ content }) => content[0]?.text,
    (refusal) => refusal.message,
  ),
);
await client.close();
listener.close();
listener.closeAllConnections();
