import { setTimeout as sleep } from "node:timers/promises";
import { allowInBrowser, describeClient } from "../support/client-steps.js";
import { MADE_UP_KEY } from "../support/scripted-model.js";
import { GATEWAY_URL } from "../support/world.js";

const SETTINGS = {
  general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
  privacy: { usageStatisticsEnabled: false },
  security: { auth: { selectedType: "gemini-api-key" } },
  // With no model named, Gemini first asks a model which one to use.
  model: { name: "gemini-2.5-flash" },
};

/** Gemini takes an Enter that follows other keys at once for part of a pasted text. */
async function pressEnter(terminal) {
  await sleep(1000);
  terminal.type("\r");
}

describeClient("Gemini CLI", {
  preset: "gemini-cli",

  async signIn(home, modelUrl) {
    Object.assign(home.env, {
      GOOGLE_GEMINI_BASE_URL: modelUrl,
      GEMINI_API_KEY: MADE_UP_KEY,
      GEMINI_CLI_TRUST_WORKSPACE: "true",
      GEMINI_FORCE_FILE_STORAGE: "true",
    });
    home.write(".gemini/settings.json", SETTINGS);
    await home.run("gemini", "mcp", "add", "--transport", "http", "gatehouse", GATEWAY_URL);
    const terminal = home.startInTerminal("gemini");
    await terminal.shows(/1 MCP server/);
    terminal.type("/mcp auth gatehouse");
    await terminal.shows(/> \/mcp auth gatehouse/);
    await pressEnter(terminal);
    await terminal.shows(/Do you want to continue/);
    await pressEnter(terminal);
    await allowInBrowser(home);
    await terminal.shows(/Successfully authenticated/);
    await terminal.stop();
  },

  list: (home) => home.run("gemini", "mcp", "list"),
  listed: /gatehouse: .* Connected/,
  call: (home) => home.run("gemini", "--yolo", "-p", "Call the tool."),
});
