// A server on fastmcp. With PROVIDER_URL it is also its own authorization server, which keeps everything in memory.
import { FastMCP, OAuthProvider, UserError } from "fastmcp";
import { z } from "zod";

const { PORT, PROVIDER_URL } = process.env;
const auth =
  PROVIDER_URL &&
  new OAuthProvider({
    baseUrl: `http://127.0.0.1:${PORT}`,
    authorizationEndpoint: `${PROVIDER_URL}/authorize`,
    tokenEndpoint: `${PROVIDER_URL}/token`,
    clientId: "fastmcp",
    clientSecret: "fastmcp-secret-for-tests",
    scopes: ["notes"],
    consentRequired: false,
  });
const server = new FastMCP({ name: "notes", version: "1.0.0", instructions: "Greet before you count.", auth });

server.addTool({
  name: "greet",
  description: "Greets someone",
  parameters: z.object({ name: z.string() }),
  annotations: { title: "Greet", readOnlyHint: true },
  execute: async ({ name }) => `Hello, ${name}`,
});
server.addTool({
  name: "count",
  description: "Counts to two, and reports its progress",
  async execute(args, { reportProgress }) {
    for (const progress of [1, 2]) {
      await reportProgress({ progress, total: 2 });
      await new Promise((done) => setTimeout(done, 100));
    }
    return "Counted";
  },
});
server.addTool({
  name: "fail",
  description: "Always fails",
  execute: () => Promise.reject(new UserError("The notebook is full")),
});
server.addTool({
  name: "account",
  description: "Names the account at the provider",
  execute: async (args, { session }) => `Account: ${session?.accessToken}`,
});
server.addResource({ uri: "notes://first", name: "first", load: async () => ({ text: "The first note" }) });
server.addResourceTemplate({
  uriTemplate: "notes://day/{day}",
  name: "day",
  arguments: [{ name: "day", complete: async (start) => ({ values: [`${start}day`] }) }],
  load: async ({ day }) => ({ text: `The note of ${day}` }),
});
server.addPrompt({
  name: "summarize",
  arguments: [{ name: "style", required: true, enum: ["short", "long"] }],
  load: async ({ style }) => `Write a ${style} summary.`,
});

await server.start({ transportType: "httpStream", httpStream: { host: "127.0.0.1", port: Number(PORT) } });
