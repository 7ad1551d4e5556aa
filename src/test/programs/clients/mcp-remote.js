// mcp-remote is a stdio server, so the official SDK plays the application that starts it.
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { allowInBrowser, describeClient } from "../support/client-steps.js";
import { GATEWAY_URL } from "../support/world.js";

/** Starts mcp-remote for one request, and returns the answer as text. */
async function ask(home, request) {
  const client = new Client({ name: "test", version: "1.0.0" });
  const command = { command: "mcp-remote", args: [GATEWAY_URL], env: home.env, cwd: home.project, stderr: "pipe" };
  const transport = new StdioClientTransport(command);
  let log = "";
  transport.stderr.on("data", (text) => (log += text));
  try {
    await client.connect(transport);
    return JSON.stringify(await request(client));
  } catch (cause) {
    throw new Error(`mcp-remote failed, and printed:\n${log}`, { cause });
  } finally {
    await client.close();
  }
}

describeClient("mcp-remote", {
  preset: "mcp-remote",
  tokenSeconds: 5,
  signIn: (home) => Promise.all([ask(home, (client) => client.ping()), allowInBrowser(home)]),
  list: (home) => ask(home, (client) => client.listTools()),
  listed: /"everything_echo"/,
  call: (home, name, args) => ask(home, (client) => client.callTool({ name, arguments: args })),
  stepUp: async (home, callTool) => (await Promise.all([callTool(), allowInBrowser(home)]))[0],
});
