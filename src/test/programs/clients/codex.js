import assert from "node:assert/strict";
import { allowInBrowser, describeClient, WIDER_SCOPE } from "../support/client-steps.js";
import { MADE_UP_KEY } from "../support/scripted-model.js";
import { GATEWAY_URL } from "../support/world.js";

const modelSettings = (modelUrl) => `
model = "scripted"
model_provider = "scripted"
check_for_update_on_startup = false

[model_providers.scripted]
name = "Scripted"
base_url = "${modelUrl}/v1"
env_key = "MODEL_KEY"
`;

/** Codex then waits for the gateway before it asks the model, and asks nobody before a call. */
const UNATTENDED = [
  "--config=mcp_servers.gatehouse.required=true",
  "--config=mcp_servers.gatehouse.default_tools_approval_mode=approve",
];

describeClient("Codex", {
  preset: "codex",
  document: {
    client_id: "https://chatgpt.com/oauth/codex/client.json",
    client_name: "Codex",
    redirect_uris: ["http://127.0.0.1/callback"],
  },

  async signIn(home, modelUrl) {
    home.env.MODEL_KEY = MADE_UP_KEY;
    home.write(".codex/config.toml", modelSettings(modelUrl));
    const add = home.start("codex", "mcp", "add", "gatehouse", "--url", GATEWAY_URL);
    await allowInBrowser(home);
    await add.succeeds();
  },

  list: (home) => home.run("codex", "mcp", "list"),
  listed: /gatehouse .* enabled +OAuth/,
  call: (home) => home.run("codex", "exec", "--skip-git-repo-check", ...UNATTENDED, "Call the tool."),

  // Codex only reports the refusal, so the user names the scopes.
  async stepUp(home, callTool) {
    assert.match(await callTool(), /Insufficient scope/);
    const login = home.start("codex", "mcp", "login", "gatehouse", "--scopes", `mcp,${WIDER_SCOPE}`);
    await allowInBrowser(home);
    await login.succeeds();
    return callTool();
  },
});
