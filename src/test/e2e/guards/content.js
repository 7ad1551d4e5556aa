// Runs the examples of docs/rules.md and docs/filters.md as they are written, with the official SDK's client.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { parse } from "yaml";
import { gatewayToken, USERS_AT_GATEWAY } from "../support/agent.js";
import { press } from "../support/browser.js";
import { inspect, mainText } from "../support/console.js";
import { startEverything } from "../support/everything.js";
import { Child, freePort, ROOT } from "../support/processes.js";
import { says, startScripted } from "../support/scripted-server.js";
import { connectWithToken } from "../support/sdk-client.js";

const docs = (name) => readFileSync(join(ROOT, "docs", name), "utf8");
const examplesIn = (page) => [...page.matchAll(/```yaml\n(.*?)```/gs)].map(([, yaml]) => parse(yaml));

/** The rows of the page's first table, without the backticks. */
function firstTableIn(page) {
  const rows = page.match(/^\|---.*\n((?:\|.*\n)+)/m)[1].trimEnd();
  return rows.split("\n").map((row) =>
    row
      .split("|")
      .slice(1, -1)
      .map((cell) => cell.trim().replaceAll("`", "")),
  );
}

const textOf = (call) =>
  call.then(
    ({ content }) => content[0].text,
    (error) => error.message,
  );

export function contentTests(world) {
  let gatehouse, billing, everything, client;
  let reply = "ran";
  const configure = (config) =>
    gatehouse.configure(USERS_AT_GATEWAY, { serverWorkloads: [{ name: "billing", url: billing.url }] }, config);
  const call = (tool, args = {}) => textOf(client.callTool({ name: `billing_${tool}`, arguments: args }));

  before(async () => {
    gatehouse = world.gatehouse;
    const answer = () => says(reply);
    [billing, everything] = await Promise.all([
      startScripted({ tools: { refund: answer, clone: answer, send: answer } }),
      startEverything(),
    ]);
    await configure(examplesIn(docs("rules.md"))[0]);
    client = await connectWithToken(`${gatehouse.url}/mcp`, await gatewayToken(gatehouse, "user-a"));
  });
  after(() => Promise.all([client.close(), billing.stop(), everything.stop()]));

  test("each example call meets the fate that the page on rules says", async () => {
    const expected = { runs: /^ran$/, waits: /needs the user's approval/, "is denied": /^MCP error 403/ };
    const rows = firstTableIn(docs("rules.md"));
    assert.equal(rows.length, 7);
    for (const [tool, args, fate] of rows) assert.match(await call(tool, JSON.parse(args)), expected[fate], args);
    const [watched] = await gatehouse.events({ type: "mcp.request", tool: "send" });
    assert.deepEqual([watched.rules[0].rule, watched.arguments], ["outside-mail", { to: ["someone@example.org"] }]);
  });

  test("the simulator explains a rule's denial from its event, and takes other arguments", async () => {
    const page = world.console;
    const [denied] = await gatehouse.events({ type: "mcp.request", tool: "clone", outcome: "denied" });
    await page.goto(`/admin/simulator.xhtml?event=${denied.id}`);
    assert.match(
      await mainText(page),
      /Now: denied Only your own team's[^]*The rule own-repositories of support-to-billing matches/,
    );
    await inspect(page, "simulator-rule");
    await page.getByLabel("Arguments").fill('{"repo": "engineering/web"}');
    await page.getByLabel("Arguments").press("Enter");
    await page.getByText("Allowed by").waitFor();
  });

  test("a rule is edited in the console, where a mistake names its place and the preview replays recorded calls", async () => {
    const page = world.console;
    await page.goto("/admin/edit.xhtml?kind=accessPolicies&name=support-to-billing");
    const rules = page.getByLabel("Tools: rules");
    const written = await rules.inputValue();
    await rules.fill(written.replace("args.to.exists", "arg.to.exists"));
    await press(page, "Save");
    await page.getByText(/Rule 3, when: at column 1 of the condition: undeclared reference/).waitFor();
    await inspect(page, "rule-mistake");
    await rules.fill(written.replace("then: watch", "then: deny"));
    await press(page, "Save");
    assert.match(await page.locator("#impact").innerText(), /lost[^]*user-a[^]*billing send/);
    await inspect(page, "rule-preview");
  });

  test("the page on filters is right about each text, with the example service; without that nothing passes", async () => {
    const port = await freePort();
    const service = new Child(process.execPath, [join(ROOT, "examples/guardrail.js")], { PORT: port });
    try {
      await service.prints(/Listening/);
      await configure(examplesIn(docs("filters.md").replaceAll(":9100", `:${port}`))[0]);
      const rows = firstTableIn(docs("filters.md"));
      assert.equal(rows.length, 5);
      for (const [said, seen] of rows) {
        reply = said;
        const text = await call("send");
        assert.ok(text.includes(seen), text);
      }
    } finally {
      await service.stop();
    }
    assert.match(await call("send"), /could not be checked/);
    const events = await gatehouse.events({ type: "content.filtered" });
    assert.deepEqual(
      events.map(({ action }) => action),
      ["block", "block", "replace", "mask", "mask"],
    );
    assert.doesNotMatch(JSON.stringify(events), /4242 |Zeus|E-204815/);
    await world.console.goto("/admin/edit.xhtml?kind=contentFilters&name=sensitive");
    await inspect(world.console, "content-filter");
  });

  test("on a real server, read-only goes by its hints, an image stays whole, and the SDK takes a masked structured result", async () => {
    const [policy] = examplesIn(docs("rules.md"))[1].accessPolicies;
    const contentFilters = [{ name: "digits", type: "patterns", patterns: { digits: "\\d+" }, inspect: ["results"] }];
    // Its tools would be new ones under a name that another server has had.
    await gatehouse.configure(USERS_AT_GATEWAY, {
      serverWorkloads: [{ name: "real", url: everything.url }],
      contentFilters,
      accessPolicies: [{ ...policy, server: "real", contentFilters: ["digits"] }],
    });
    const direct = await connectWithToken(everything.url, "none");
    const image = ({ content }) => content.find(({ type }) => type === "image").data;
    try {
      const all = (await direct.listTools()).tools;
      const readOnly = all.filter(({ annotations }) => annotations?.readOnlyHint).map(({ name }) => `real_${name}`);
      assert.ok(readOnly.length > 0 && readOnly.length < all.length);
      const listed = (await client.listTools()).tools.map(({ name }) => name);
      assert.deepEqual(
        listed.filter((name) => name.startsWith("real_")),
        readOnly,
      );
      assert.equal(
        image(await client.callTool({ name: "real_get-tiny-image", arguments: {} })),
        image(await direct.callTool({ name: "get-tiny-image", arguments: {} })),
      );
      const weather = await client.callTool({
        name: "real_get-structured-content",
        arguments: { location: "Chicago" },
      });
      assert.equal(weather.structuredContent.temperature, "[masked:digits]");
      assert.doesNotMatch(weather.content[0].text, /\d/);
    } finally {
      await direct.close();
    }
  });
}
