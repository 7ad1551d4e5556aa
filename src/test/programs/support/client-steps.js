// What every client must be able to do under its own preset alone: sign in, list, call and refresh.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { after, before, describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Agent } from "../../e2e/support/agent.js";
import { startEverything } from "../../e2e/support/everything.js";
import { eventually } from "../../e2e/support/processes.js";
import { Home } from "./home.js";
import { startScriptedModel } from "./scripted-model.js";
import { publishClientDocument } from "./vendor-sites.js";
import { gatehouse, serverEntries } from "./world.js";

const USER = "user-a";
const TOOL = "everything_echo";
/** What the tool comes to require in the test of step-up. */
export const WIDER_SCOPE = "echoing";

/** Plays the user, once a program has opened the browser: signs in, allows, and returns to the program. */
export async function allowInBrowser(home) {
  const agent = new Agent([gatehouse.url]);
  const url = await home.openedUrl();
  const page = await agent.pass(await agent.open(url), USER);
  assert.ok(page.location?.searchParams.has("code"), `No code for ${url}: ${page.location ?? page.text}`);
  await agent.open(page.location);
}

function onlyPreset(preset, tokenSeconds) {
  const policy = { clients: [preset], server: "gateway", trustProviders: ["staff"], credentialProvider: "brief" };
  return {
    clientWorkloads: [{ name: preset, preset, grantTypes: ["authorization_code", "refresh_token"] }],
    credentialProviders: [{ name: "brief", type: "access-token", lifetime: `${tokenSeconds}s`, refreshLifetime: "1h" }],
    accessPolicies: [{ name: preset, ...policy }],
  };
}

/**
 * Declares the tests of one client, which is described by:
 * - preset, and document if its client ID is a URL;
 * - tokenSeconds, the life of its access tokens, which must outlast the program's start;
 * - signIn(home, modelUrl), which also sets the program up;
 * - list(home), whose output must match listed;
 * - call(home, tool, args), which returns output that holds the result. An agent leaves the choice to the model;
 * - stepUp(home, callTool), if the client can ask for more scope. It returns the output of its last call.
 */
export function describeClient(name, { preset, document, tokenSeconds = 20, signIn, list, listed, call, stepUp }) {
  describe(name, () => {
    let home, everything, model, vendorSite, firstToken;

    /** Newest first. */
    async function eventsSince(time, type) {
      return (await gatehouse.events({ type })).filter((event) => Date.parse(event.time) >= time);
    }

    async function callsEcho(steps = (callTool) => callTool()) {
      const args = { message: randomUUID() };
      model.willCall(TOOL, args);
      assert.match(await steps(() => call(home, TOOL, args)), new RegExp(`Echo: ${args.message}`));
    }

    before(async () => {
      home = new Home();
      [everything, model] = await Promise.all([startEverything(), startScriptedModel()]);
      vendorSite = document && (await publishClientDocument(document));
      await gatehouse.configure(onlyPreset(preset, tokenSeconds), serverEntries("everything", everything.url));
    });

    after(async () => {
      home.stopPrograms();
      await Promise.all([everything, model, vendorSite].map((peer) => peer?.stop()));
    });

    test(`signs in under the preset ${preset}`, async () => {
      const start = Date.now();
      await signIn(home, model.url);
      firstToken = await eventually(async () => (await eventsSince(start, "token.issued")).at(-1), "a token");
      assert.deepEqual([firstToken.grantType, firstToken.userId], ["authorization_code", USER]);
      if (document) assert.equal(firstToken.client, document.client_id);
    });

    test("lists", async () => {
      assert.ok(firstToken, "The client has not signed in");
      assert.match(await list(home), listed);
    });

    test("calls a tool", async () => {
      assert.ok(firstToken, "The client has not signed in");
      await callsEcho();
    });

    test("refreshes an expired token, and calls again", async () => {
      assert.ok(firstToken, "The client has not signed in");
      await sleep(tokenSeconds * 1000);
      const start = Date.now();
      await callsEcho();
      const renewed = await eventually(async () => (await eventsSince(start, "token.issued")).at(-1), "a new token");
      assert.deepEqual([renewed.grantType, renewed.grantId], ["refresh_token", firstToken.grantId]);
    });

    if (!stepUp) return;
    test("steps up when a tool needs more scope", async () => {
      assert.ok(firstToken, "The client has not signed in");
      const server = serverEntries("everything", everything.url);
      server.accessPolicies[0].requireScopes = [WIDER_SCOPE];
      await gatehouse.configure(onlyPreset(preset, tokenSeconds), server);
      const start = Date.now();
      await callsEcho((callTool) => stepUp(home, callTool));
      const wider = await eventually(
        async () => (await eventsSince(start, "token.issued")).find(({ grantId }) => grantId !== firstToken.grantId),
        "a new grant",
      );
      assert.match(String(wider.scopes), new RegExp(WIDER_SCOPE));
    });
  });
}
