// Playwright MCP behind the gateway. It keeps one browser for each session, and ends a session whose pings go unanswered.
import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { gatewayToken } from "../../e2e/support/agent.js";
import { connectV1, connectV2 } from "../../e2e/support/sdk-peers.js";
import { compareAnswers } from "../support/comparison.js";
import { calls, listsTools } from "../support/questions.js";
import { startPlaywright } from "../support/servers.js";
import { expose, gatehouse, GATEWAY_URL } from "../support/world.js";

const PAUSE_SECONDS = 80;
/** Playwright MCP names the files that it saves by the time. */
const FILE_NAMES = { varying: /\d{4}-\d\d-\d\dT[\d-]+Z/g };

compareAnswers("Playwright MCP", startPlaywright, (server) => [
  listsTools(/"browser_navigate"/),
  calls("browser_navigate", { url: server.pageUrl("compared") }, /Page Title: compared/, FILE_NAMES),
  calls("browser_snapshot", {}, /heading \\"compared/, FILE_NAMES),
  calls("browser_evaluate", { function: "() => document.title + ' 世界'" }, /compared 世界/, FILE_NAMES),
  calls("browser_take_screenshot", { type: "png" }, /image\/png/, FILE_NAMES),
  calls("browser_navigate", {}, /"isError":true/),
  calls("browser_close", {}, /No open tabs/, FILE_NAMES),
]);

describe("Playwright MCP keeps its state", () => {
  let playwright;
  before(async () => {
    playwright = await startPlaywright();
    await expose("web", playwright.url);
  });
  after(() => playwright?.stop());

  /** Each call signs the same user in anew with the same client, and so makes another grant. */
  async function openBrowser(t, connect, word) {
    const client = await connect(GATEWAY_URL, await gatewayToken(gatehouse, "user-a"));
    t.after(() => client.close());
    const textOf = async (name, args) => (await client.call({ name, arguments: args })).content[0].text;
    assert.match(await textOf("web_browser_navigate", { url: playwright.pageUrl(word) }), new RegExp(`Title: ${word}`));
    return { title: async () => (await textOf("web_browser_snapshot", {})).match(/Page Title: (.*)|about:blank/)?.[0] };
  }

  for (const [era, connect] of Object.entries({ legacy: connectV1, modern: connectV2 })) {
    test(`two grants of one user have separate browsers, with a ${era} client`, async (t) => {
      const laptop = await openBrowser(t, connect, "laptop");
      const desktop = await openBrowser(t, connect, "desktop");
      assert.deepEqual([await laptop.title(), await desktop.title()], ["Page Title: laptop", "Page Title: desktop"]);
    });
  }

  test(`the page is still open after a pause of ${PAUSE_SECONDS} seconds, in both eras`, async (t) => {
    const legacy = await openBrowser(t, connectV1, "legacy");
    const modern = await openBrowser(t, connectV2, "modern");
    await sleep(PAUSE_SECONDS * 1000);
    assert.deepEqual([await legacy.title(), await modern.title()], ["Page Title: legacy", "Page Title: modern"]);
  });
});
