// A trivial MCP server on standard input and output.
import { createInterface } from "node:readline";

function resultOf({ method, params }) {
  if (method === "initialize")
    return {
      protocolVersion: params.protocolVersion,
      capabilities: { tools: {} },
      serverInfo: { name: "bench", version: "1" },
    };
  if (method === "tools/list") return { tools: [{ name: "echo", inputSchema: { type: "object" } }] };
  return method === "tools/call" ? { content: [{ type: "text", text: params.arguments.text }] } : undefined;
}

createInterface({ input: process.stdin }).on("line", (line) => {
  const message = JSON.parse(line);
  if (message.id === undefined) return;
  const result = resultOf(message);
  const error = result ? undefined : { code: -32601, message: "Unknown" };
  console.log(JSON.stringify({ jsonrpc: "2.0", id: message.id, result, error }));
});
