// A server on mcp-handler, which keeps no sessions and speaks both eras. This file stands in for the web framework.
import { createServer } from "node:http";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { fromJsonSchema } from "@modelcontextprotocol/server";
import { createMcpHandler } from "mcp-handler";

const objectOf = (name, type) => fromJsonSchema({ type: "object", properties: { [name]: { type } }, required: [name] });

const handler = createMcpHandler((server) => {
  const schemas = { inputSchema: objectOf("name", "string"), outputSchema: objectOf("letters", "number") };
  server.registerTool("greet", { description: "Greets someone", ...schemas }, ({ name }) => ({
    content: [{ type: "text", text: `Hello, ${name}` }],
    structuredContent: { letters: name.length },
  }));
  server.registerPrompt("summarize", { argsSchema: objectOf("style", "string") }, ({ style }) => ({
    messages: [{ role: "user", content: { type: "text", text: `Write a ${style} summary.` } }],
  }));
  server.registerResource("first", "notes://first", {}, ({ href }) => ({
    contents: [{ uri: href, text: "The first note" }],
  }));
});

createServer(async (request, response) => {
  const { method, headers, url } = request;
  const body = method === "POST" ? await buffer(request) : undefined;
  const answer = await handler(new Request(`http://${headers.host}${url}`, { method, headers, body }));
  response.writeHead(answer.status, Object.fromEntries(answer.headers));
  // A client may hang up in the middle of a stream.
  await pipeline(answer.body ? Readable.fromWeb(answer.body) : [], response).catch(() => {});
}).listen(Number(process.env.PORT), "127.0.0.1");
