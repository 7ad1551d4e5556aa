// A trivial MCP server. /TOOLS/LIST_DELAY/CALL_DELAY/anything sets its number of tools, and its delays in milliseconds.
// A call with the argument rowBytes gets that many bytes of rows as structuredContent. With KEY and CERT it speaks TLS.
import http from "node:http";
import https from "node:https";

const tool = (n) => ({
  name: n === 0 ? "echo" : `tool_${n}`,
  description: "Does one well-defined thing with the text that it is given, and reports what came of it.",
  inputSchema: {
    type: "object",
    properties: { text: { type: "string", description: "The text" }, count: { type: "integer" } },
    required: ["text"],
  },
});
const lists = {};
const tables = {};

const row = (n) => ({
  id: n,
  name: `Customer ${n}`,
  email: `user${n}@example.com`,
  amount: n * 1.25,
  active: n % 2 === 0,
});

/** Made once for each size, so that the server costs little of the time that is measured. */
function tableOf(bytes) {
  if (!tables[bytes]) {
    const rows = [];
    for (let size = 0; size < bytes; size += rows.at(-1).length + 1) rows.push(JSON.stringify(row(rows.length)));
    tables[bytes] = Buffer.from(`{"content":[{"type":"text","text":"hello"}],"structuredContent":{"rows":[${rows}]}}}`);
  }
  return tables[bytes];
}

function sendTable(response, id, bytes) {
  const start = `{"jsonrpc":"2.0","id":${id},"result":`;
  const table = tableOf(bytes);
  response.writeHead(200, { "content-type": "application/json", "content-length": start.length + table.length });
  response.write(start);
  response.end(table);
}

function resultOf({ method, params }, tools) {
  if (method === "initialize")
    return {
      protocolVersion: params.protocolVersion,
      capabilities: { tools: {} },
      serverInfo: { name: "bench", version: "1" },
    };
  if (method === "tools/list") return (lists[tools] ??= { tools: Array.from({ length: tools }, (_, n) => tool(n)) });
  return method === "tools/call" ? { content: [{ type: "text", text: params.arguments.text }] } : undefined;
}

const { KEY: key, CERT: cert } = process.env;
// Left to itself Node asks Java for P-384, in a second round trip, which makes a handshake several times dearer.
const server = (key ? https : http).createServer({ key, cert, ecdhCurve: "X25519" }, (request, response) => {
  let body = "";
  request.on("data", (chunk) => (body += chunk));
  request.on("end", () => {
    if (request.method !== "POST") return response.writeHead(405).end();
    const message = JSON.parse(body);
    if (message.id === undefined) return response.writeHead(202).end();
    if (message.params?.arguments?.rowBytes) return sendTable(response, message.id, message.params.arguments.rowBytes);
    const [, tools, listDelay, callDelay] = request.url.split("/").map(Number);
    const result = resultOf(message, tools);
    const reply = JSON.stringify({
      jsonrpc: "2.0",
      id: message.id,
      result,
      error: result ? undefined : { code: -32601, message: "Unknown" },
    });
    const send = () =>
      response.writeHead(200, { "content-type": "application/json", "content-length": reply.length }).end(reply);
    const delay = { "tools/list": listDelay, "tools/call": callDelay }[message.method];
    if (delay) setTimeout(send, delay);
    else send();
  });
});
server.keepAliveTimeout = 60_000;
server.listen({ port: Number(process.env.PORT), host: "127.0.0.1", backlog: 4096 }, () => console.log("listening"));
