import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { newPage, press, typePassword } from "../support/browser.js";
import { inspect, mainText, openConsole } from "../support/console.js";
import { ROOT, sendJson, serve } from "../support/processes.js";

export function pageTests(world) {
  let page;
  const textOf = (selector) => page.locator(selector).innerText();

  before(async () => {
    page = await openConsole(world, "admin", world.passwordOf("admin"));
  });

  test("a server's page has its health, calls, users and tools", async () => {
    await inspect(page, "demo-dashboard");
    await page.goto("/admin/servers.xhtml");
    await inspect(page, "servers");
    await page.getByRole("link", { name: "shop" }).click();
    assert.match(await textOf("#health"), /Health up/);
    assert.match(await textOf("#calls"), /2 calls, 0 errors, 2 denials/);
    assert.match(await textOf("#audience"), /sales at local 2 of 4[^]*support at local 3 of 4/);
    assert.match(
      await textOf("#tools"),
      /delete_customer destructive pinned\s+Removes a[^]*find_customer read-only pinned[^]*?1 call/,
    );
    await inspect(page, "server");
    await press(page, "Test it, and read its tools");
    assert.match(await mainText(page), /The server answers, and has 4 tools/);
    assert.equal((await page.goto("/admin/server.xhtml?server=none")).status(), 404);
  });

  test("a tool is denied and allowed again by keyboard, each time after its preview", async () => {
    const choose = async (tool, effect) => {
      await page.getByRole("group", { name: tool }).getByRole("button", { name: effect }).press("Enter");
      await page.getByRole("button", { name: "Save" }).or(page.getByRole("alert")).waitFor();
    };
    const chosen = () =>
      page.getByRole("group", { name: "find_customer" }).getByRole("button", { pressed: true }).innerText();
    await page.goto("/admin/server.xhtml?server=shop&policy=support-to-shop");
    await choose("find_customer", "deny");
    assert.match(await textOf("#impact"), /lost\s+support local\s+Demo agent.*\s+shop find_customer\s+denied/);
    assert.equal(await chosen(), "allow");
    await inspect(page, "server-preview");
    await press(page, "Save");
    assert.equal(await chosen(), "deny");
    await page.goto(page.url());
    await choose("find_customer", "allow");
    await press(page, "Save");
    assert.equal(await chosen(), "allow");

    await page.goto("/admin/server.xhtml?server=shop&policy=sales-to-shop");
    await choose("refund", "allow");
    assert.match(await mainText(page), /This policy allows only read-only tools/);
  });

  test("the matrix goes down to the tool, and exports it", async () => {
    await page.goto("/admin/matrix.xhtml");
    await inspect(page, "matrix");
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("link", { name: "Export CSV" }).click(),
    ]);
    const lines = readFileSync(await download.path(), "utf8").split("\r\n");
    assert.ok(lines.includes('"local","sales","shop","refund","deny","sales-to-shop",""'), lines.join("\n"));
    assert.ok(
      lines.includes('"local","support","shop","refund","allow","support-to-shop","subject to the rule large-refunds"'),
    );
    await page
      .getByRole("row", { name: /^support at/ })
      .getByRole("link")
      .click();
    assert.match(await textOf("#reach-of-tools"), /delete_customer\s+deny\s+support-to-shop\s+find_customer\s+allow/);
    await inspect(page, "matrix-cell");
  });

  test("the audit trail has one row for a call, filters by a click, and uses the viewer's zone", async () => {
    await page.goto("/admin/audit.xhtml");
    await inspect(page, "audit");
    assert.equal(await page.getByRole("row", { name: /Called find_customer at shop \d+ ms success/ }).count(), 1);
    await page.getByRole("link", { name: "sales@example.com" }).first().click();
    await page.getByRole("link", { name: "refund", exact: true }).click();
    await page.waitForURL(/userId=sales&tool=refund/);
    assert.equal(await page.locator(".events tbody tr").count(), 1);
    await inspect(page, "audit-filtered");
    const inUtc = Date.parse(`${await textOf(".events td.time")}Z`);

    const tokyo = await newPage(world.browser, {
      timezoneId: "Asia/Tokyo",
      storageState: await page.context().storageState(),
    });
    await tokyo.goto(page.url(), { waitUntil: "commit" });
    await tokyo.getByText("Times are in Asia/Tokyo").waitFor();
    const shown = await tokyo.locator(".events td.time").innerText();
    assert.equal(Date.parse(`${shown}+09:00`), inUtc);
    await tokyo.getByLabel("From (Asia/Tokyo)").fill(shown.slice(0, 16).replace(" ", "T"));
    await press(tokyo, "Search");
    await tokyo.waitForURL(/from=\d/);
    assert.equal(await tokyo.locator(".events tbody tr").count(), 1);
  });

  test("a user sees their servers, the steps for their clients, approvals, and why a call was denied", async () => {
    const user = await openConsole(world, "sales", world.passwordOf("sales"), "/account");
    await user.getByText("2 tools").click();
    await user.getByText("Claude Code", { exact: true }).click();
    const text = await mainText(user);
    assert.match(text, /shop\s+2 tools\s+find_customer\s+list_orders\s+Set up[^]*claude mcp add/);
    assert.match(text, /Tried to call refund at shop\s+Policy allows only read-only tools/);
    assert.doesNotMatch(text, /Waiting for|Called find_customer|ChatGPT/);
    await inspect(user, "account-sales");
    const other = await openConsole(world, "support", world.passwordOf("support"), "/account");
    assert.match(await mainText(other), /Waiting for an approval\s+refund at shop/);
    await other.setViewportSize({ width: 375, height: 740 });
    await inspect(other, "phone-account");
  });

  test("a person's and a client's page say what they can reach, hold and did, and end that", async () => {
    await page.goto("/admin/people.xhtml");
    await page.getByRole("link", { name: "sales@example.com" }).click();
    assert.match(
      await mainText(page),
      /^Sales desk[^]*groups\s+sales[^]*shop\s+2 of 4\s+sales-to-shop[^]*Demo agent[^]*Tried to call refund/,
    );
    await page.getByRole("link", { name: "2 of 4" }).click();
    await inspect(page, "person");
    await page.getByRole("link", { name: "Demo agent", exact: true }).click();
    assert.match(
      await mainText(page),
      /registered itself[^]*assistants[^]*staff-to-gateway[^]*sales@example.com[^]*Tried to call refund/,
    );
    await inspect(page, "client");
    await press(page, "Revoke everything");
    assert.match(await mainText(page), /have ended, with its grants: 1[^]*No grants/);

    await page.goto("/admin/person.xhtml?user=local:sales");
    await press(page, "Block");
    assert.match(await mainText(page), /local:sales is blocked[^]*They are out[^]*What they can reach\s+No server/);
    await page.getByRole("link", { name: "See the blocks" }).click();
    await page.locator(".entry a").click();
    await press(page, "Delete");
    await page.locator("#impact").waitFor();
    await press(page, "Delete");
    await page.waitForURL(/deleted/);
  });

  test("a form shows what applies, offers names, and tries a filter as it is typed", async () => {
    await page.goto("/admin/edit.xhtml?kind=accessPolicies");
    assert.equal(await page.getByLabel("Tools: allow").isVisible(), false);
    await page.getByLabel("Via").selectOption("gateway");
    assert.deepEqual(
      [await page.getByLabel("Tools: allow").isVisible(), await page.getByLabel("Prompts: allow").isVisible()],
      [true, false],
    );
    await page.goto("/admin/edit.xhtml?kind=accessPolicies&name=support-to-shop");
    await page.locator('[data-key="tools/deny"] select').selectOption("refund");
    assert.equal(await page.getByLabel("Tools: deny").inputValue(), "delete_customer\nrefund");

    await page.goto("/admin/edit.xhtml?kind=contentFilters&name=no-cards");
    await page.getByLabel("Sample text").fill("E-204815 paid with 4242 4242 4242 4242 <b>");
    await page.getByLabel("Patterns").fill("staff: E-\\d+");
    await page.locator("output").getByText("[masked:staff] paid with [masked:payment-cards] <b>").waitFor();
    await inspect(page, "filter-form");
  });

  test("the set-up finds out what a server wants, and starts destructive tools with asking", async () => {
    const locked = await serve((request, response) => {
      if (request.url === "/oauth")
        response.setHeader("www-authenticate", `Bearer resource_metadata="${locked.url}/metadata"`);
      sendJson(response, request.method === "POST" ? 401 : 404, {});
    });
    const tryUrl = async (url) => {
      await page.goto("/admin/setup.xhtml");
      await page.getByLabel("Server URL").fill(url);
      await page.getByLabel("Name").fill("second");
      await press(page, "Test the connection");
      return mainText(page);
    };
    assert.match(await tryUrl(`${locked.url}/oauth`), /The server wants OAuth[^]*GATEHOUSE_FETCH_ALLOWED_NETWORKS/);
    assert.match(await tryUrl(`${locked.url}/mcp`).finally(locked.stop), /wants a credential, and offers no OAuth/);
    assert.equal(await page.getByLabel("One API key for everyone").isChecked(), true);
    assert.match(await tryUrl(`${locked.url}/mcp`), /The test failed: .* Check the host name and port/);

    await tryUrl(`http://127.0.0.1:${world.gatehouse.port + 1}/mcp/second`);
    await page.getByLabel("Cursor").check();
    await inspect(page, "setup-tools");
    await press(page, "Protect it");
    await page.getByRole("link", { name: "Open its page" }).click();
    await page.locator("#tools").waitFor();
    assert.deepEqual(await page.getByRole("button", { pressed: true }).allInnerTexts(), [
      "ask",
      "allow",
      "allow",
      "allow",
    ]);
  });

  test("every page fits a phone and passes axe-core, and the first Tab skips the menu", async () => {
    const phone = await newPage(world.browser, { baseURL: world.gatehouse.url, viewport: { width: 375, height: 740 } });
    await phone.goto("/admin");
    await typePassword(phone, "admin", world.passwordOf("admin"));
    const queries = {
      server: "server=shop",
      person: "user=local:support",
      client: "client=unknown",
      provider: "product=entra",
      list: "kind=accessPolicies",
      edit: "kind=accessPolicies&name=support-to-shop",
      tools: "server=shop",
    };
    for (const file of readdirSync(join(ROOT, "src/main/webapp")).filter((name) => name.endsWith(".xhtml"))) {
      const name = file.replace(".xhtml", "");
      assert.equal((await phone.goto(`/admin/${file}?${queries[name] ?? ""}`)).status(), 200, name);
      await inspect(phone, `phone-${name}`);
    }
    await phone.keyboard.press("Tab");
    assert.equal(await phone.locator(":focus").innerText(), "Skip to the content");
  });
}
