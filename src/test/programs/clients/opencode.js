import { allowInBrowser, describeClient } from "../support/client-steps.js";
import { PROGRAMS } from "../support/home.js";
import { MADE_UP_KEY } from "../support/scripted-model.js";
import { GATEWAY_URL } from "../support/world.js";

describeClient("opencode", {
  preset: "opencode",

  async signIn(home, modelUrl) {
    Object.assign(home.env, {
      // The package has only the binary, and declares no command.
      PATH: `${home.env.PATH}:${PROGRAMS}/node_modules/opencode-linux-x64-baseline/bin`,
      OPENCODE_DISABLE_AUTOUPDATE: "1",
      OPENCODE_DISABLE_MODELS_FETCH: "1",
      OPENCODE_PURE: "1",
    });
    home.write("project/opencode.json", {
      mcp: { gatehouse: { type: "remote", url: GATEWAY_URL } },
      model: "anthropic/scripted",
      provider: {
        anthropic: { options: { baseURL: `${modelUrl}/v1`, apiKey: MADE_UP_KEY }, models: { scripted: {} } },
      },
    });
    const auth = home.start("opencode", "mcp", "auth", "gatehouse");
    await allowInBrowser(home);
    await auth.succeeds();
  },

  list: (home) => home.run("opencode", "mcp", "list"),
  listed: /gatehouse connected/,
  call: (home) => home.run("opencode", "run", "Call the tool."),
});
