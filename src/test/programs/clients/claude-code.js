import assert from "node:assert/strict";
import { allowInBrowser, describeClient } from "../support/client-steps.js";
import { MADE_UP_KEY } from "../support/scripted-model.js";
import { GATEWAY_URL } from "../support/world.js";

async function logIn(home) {
  const login = home.startInTerminal("claude", "mcp", "login", "gatehouse");
  await allowInBrowser(home);
  await login.succeeds();
}

describeClient("Claude Code", {
  preset: "claude-code",
  document: {
    client_id: "https://claude.ai/oauth/claude-code-client-metadata",
    client_name: "Claude Code",
    redirect_uris: ["http://localhost/callback", "http://127.0.0.1/callback"],
  },

  async signIn(home, modelUrl) {
    Object.assign(home.env, {
      ANTHROPIC_BASE_URL: modelUrl,
      ANTHROPIC_API_KEY: MADE_UP_KEY,
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
      DISABLE_AUTOUPDATER: "1",
      // These two put the gateway's tools into the first request to the model.
      MCP_CONNECTION_NONBLOCKING: "false",
      ENABLE_TOOL_SEARCH: "false",
    });
    await home.run("claude", "mcp", "add", "--transport", "http", "gatehouse", GATEWAY_URL);
    await logIn(home);
  },

  list: (home) => home.run("claude", "mcp", "list"),
  listed: /gatehouse: .* Connected/,
  call: (home) => home.run("claude", "-p", "Call the tool.", "--allowedTools", "mcp__gatehouse"),

  // The refused call makes Claude Code note the scope, and the next login asks for it.
  async stepUp(home, callTool) {
    assert.doesNotMatch(await callTool(), /Echo:/);
    await logIn(home);
    return callTool();
  },
});
