import { allowInBrowser, describeClient } from "../support/client-steps.js";
import { GATEWAY_URL } from "../support/world.js";

const COMMAND = ["mcp-inspector", "--cli", "--transport", "http", "--server-url", GATEWAY_URL];
const LIST = [...COMMAND, "--method", "tools/list"];

describeClient("MCP Inspector", {
  preset: "mcp-inspector",
  tokenSeconds: 10,

  async signIn(home) {
    Object.assign(home.env, { MCP_AUTO_OPEN_ENABLED: "true", MCP_INSPECTOR_SECRET_STORE: "file" });
    const firstUse = home.startInTerminal(...LIST);
    await allowInBrowser(home);
    await firstUse.succeeds();
  },

  list: (home) => home.run(...LIST),
  listed: /"everything_echo"/,
  call: (home, tool, args) =>
    home.run(...COMMAND, "--method", "tools/call", "--tool-name", tool, "--tool-arg", `message=${args.message}`),
});
