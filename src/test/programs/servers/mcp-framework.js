// A server on mcp-framework.
import { MCPPrompt, MCPResource, MCPServer, MCPTool } from "mcp-framework";
import { z } from "zod";

class Greet extends MCPTool {
  name = "greet";
  description = "Greets someone";
  schema = z.object({ name: z.string().describe("Whom to greet") });
  execute = async ({ name }) => `Hello, ${name}`;
}

class Summarize extends MCPPrompt {
  name = "summarize";
  description = "Asks for a summary";
  schema = { style: { type: z.string(), description: "Short or long", required: true } };
  generateMessages = async ({ style }) => [
    { role: "user", content: { type: "text", text: `Write a ${style} summary.` } },
  ];
}

class FirstNote extends MCPResource {
  uri = "notes://first";
  name = "first";
  read = async () => [{ uri: this.uri, text: "The first note" }];
}

const server = new MCPServer({
  name: "notes",
  version: "1.0.0",
  basePath: process.cwd(),
  transport: { type: "http-stream", options: { host: "127.0.0.1", port: Number(process.env.PORT) } },
});
server.addTool(Greet);
server.addPrompt(Summarize);
server.addResource(FirstNote);
await server.start();
