import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { newPage, press, typePassword } from "../support/browser.js";
import { inspect, mainText, openConsole } from "../support/console.js";
import { startEverything } from "../support/everything.js";
import { IDP_SECRET, startOidcProvider } from "../support/oidc-idp.js";
import { Child, ROOT } from "../support/processes.js";

const TUTORIAL = readFileSync(join(ROOT, "docs/tutorial.md"), "utf8");
const blockOf = (language) => TUTORIAL.match(new RegExp("```" + language + "\\n([^]*?) *```"))[1];

export function tutorialTests(world) {
  const toClick = new Set([...TUTORIAL.matchAll(/\*\*(.+?)\*\*/g)].map((bold) => bold[1]));
  const clicked = new Set();
  let page, idp, everything;

  /** Clicks what the tutorial has in bold. */
  async function click(name, within = page) {
    assert.ok(toClick.has(name), `The tutorial does not say to click ${name}`);
    clicked.add(name);
    const roles = ["link", "button", "checkbox"].map((role) => within.getByRole(role, { name, exact: true }));
    await roles
      .reduce((some, more) => some.or(more))
      .first()
      .click();
    await page.waitForLoadState();
  }

  /** Runs the tutorial's call, and signs in at the company's provider. */
  async function callOwnServer() {
    const [, script, tool, args] = TUTORIAL.match(/^node (\S+) http:\/\/localhost:8080\/mcp (\S+) '(.*)'$/m);
    const client = new Child(process.execPath, [join(ROOT, script), `${world.gatehouse.url}/mcp`, tool, args]);
    const tab = await newPage(world.browser);
    await tab.goto((await client.prints(/http\S+authorize\S+/))[0]);
    await tab.getByRole("button", { name: /company/ }).click();
    await tab.waitForURL(/interaction/);
    await typePassword(tab, "id-7f3a", "any");
    await press(tab, "Allow");
    assert.equal(await client.exited, 0, client.output);
    return client.output;
  }

  before(async () => {
    const users = {
      "id-7f3a": { name: "Night shift", email: "night@example.com", email_verified: true, groups: ["operations"] },
    };
    const redirectUri = `${world.gatehouse.url}/idp/company/callback`;
    [idp, everything, page] = await Promise.all([
      startOidcProvider([redirectUri], users, {
        clients: [
          {
            client_id: "gatehouse",
            client_secret: IDP_SECRET,
            redirect_uris: [redirectUri],
            grant_types: ["authorization_code", "refresh_token"],
          },
        ],
        claims: { email: ["email", "email_verified"], profile: ["name", "groups"] },
      }),
      startEverything(),
      openConsole(world, "admin", world.passwordOf("admin")),
    ]);
  });
  after(() => Promise.all([idp?.stop(), everything?.stop()]));

  test("1. the demo shows a masked value, an approval and a denial", () => {
    for (const line of blockOf("text").trim().split("\n")) assert.ok(world.gatehouse.log.includes(line), line);
    assert.match(world.gatehouse.log, /"amount": 250}\n +-> .*\/approvals\/[0-9a-f]{32}/);
    assert.match(world.gatehouse.log, /sales calls shop_refund .*\n +-> Policy allows only read-only tools/);
    assert.doesNotMatch(world.gatehouse.log, /Configuration warning/);
  });

  test("2. a denial is explained, a tool is set to ask, and a user approves", async () => {
    await click("Why?", page.getByRole("row", { name: /sales@example.com/ }));
    assert.match(await page.locator("#recorded").innerText(), /Policy\s+sales-to-shop/);
    await click("Servers");
    await click("shop");
    await click("ask", page.getByRole("group", { name: "list_orders" }));
    await click("Save");
    assert.match(await mainText(page), /Saved: list_orders is set to ask in sales-to-shop/);
    await click("Who can do what");
    await page.getByRole("row", { name: /^sales at local.*1 of 4, 1 ask/ }).waitFor();

    const user = await openConsole(world, "support", world.passwordOf("support"), "/account");
    await click("Review", user);
    await click("Approve", user);
    await user.getByRole("heading", { name: "Approved" }).waitFor();
  });

  test("3. a provider is connected, and a test shows its claims and signs nobody in", async () => {
    await click("People");
    await click("Connect an identity provider");
    await inspect(page, "provider-1");
    for (const product of ["entra", "okta", "google"]) {
      await page.goto(`/admin/provider.xhtml?product=${product}&name=Our Staff`);
      assert.equal(await page.locator(".snippet").innerText(), `${world.gatehouse.url}/idp/our-staff/callback`);
    }
    await page.goto("/admin/provider.xhtml");
    await page.getByLabel("Keycloak").check();
    await click("Continue");
    await inspect(page, "provider-2");
    for (const [issuer, secret] of [
      [`${idp.url}/wrong`, IDP_SECRET],
      [idp.url, "a wrong secret"],
    ]) {
      await page.getByLabel("URL of the realm").fill(issuer);
      await page.getByLabel("Client ID").fill("gatehouse");
      await page.getByLabel("Client secret").fill(secret);
      await click("Check and save");
      assert.match(await mainText(page), issuer === idp.url ? /company is connected/ : /Nothing was saved: .*HTTP 404/);
    }
    await click("Test a sign-in");
    await typePassword(page, "id-7f3a", "any");
    await page.getByText(/The test failed: .*invalid_client/).waitFor();
    await page.getByRole("link", { name: "Settings" }).click();
    await page.getByLabel("Client secret").fill(IDP_SECRET);
    await press(page, "Save");

    await page.goto("/admin/provider.xhtml?provider=company");
    await click("Test a sign-in");
    await typePassword(page, "id-7f3a", "any");
    assert.match(await page.locator("#arrived").innerText(), /email\s+night@example.com[^]*groups\s+operations/);
    assert.match(await page.locator("main > header").innerText(), /admin/);
    await inspect(page, "provider-3");
    const other = await openConsole(world, "admin", world.passwordOf("admin"));
    assert.equal((await other.goto(page.url())).status(), 404);
    assert.doesNotMatch(await (await other.goto("/admin/people.xhtml")).text(), /night@example.com/);

    await page.getByRole("link", { name: "groups: operations" }).click();
    await page.getByLabel("Name").fill("staff");
    await click("Save");
    assert.match(await mainText(page), /Saved staff[^]*groups:operations/);
  });

  test("4. a server is found at its right path, protected and called", async () => {
    await click("Servers");
    await click("Protect a server");
    await page.getByLabel("Server URL").fill(new URL(everything.url).origin);
    await page.getByLabel("Name").fill("mine");
    await click("Test the connection");
    assert.match(await mainText(page), /An MCP server answers at \S+\/mcp, which is now in the form/);
    await click("Test the connection");
    assert.match(await mainText(page), /This is an MCP server on streamable HTTP/);
    await click("Claude Code");
    await page.getByLabel("staff").check();
    await click("Protect it");
    assert.match(await callOwnServer(), /The sum of 500 and 1 is 501/);
  });

  test("5. a rule is tried as it is typed, saved and enforced", async () => {
    await click("Configuration");
    await click("Access Policies");
    await click("mine-tools");
    const answer = page.locator("output");
    await page.getByLabel("Sample tool").fill("get-sum");
    await page.getByLabel("Sample arguments").fill('{"a": 5}');
    await page.getByLabel("Tools: rules").fill(blockOf("yaml").replace("args.", "arg."));
    await answer.getByText(/Rule 1, when: .*undeclared reference/).waitFor();
    await page.getByLabel("Tools: rules").fill(blockOf("yaml"));
    await answer.getByText("No rule matches").waitFor();
    await page.getByLabel("Sample arguments").fill('{"a": 500}');
    await answer.getByText("The agent is told: Only numbers up to 100.").waitFor();
    await inspect(page, "policy-form");
    await click("Save");
    assert.match(await mainText(page), /reads arguments that were not recorded/);
    await click("Save");
    assert.match(await callOwnServer(), /Only numbers up to 100/);
    await click("Audit trail");
    await page.getByRole("row", { name: /night@example.com.*Tried to call get-sum at mine Only numbers/ }).waitFor();
    assert.deepEqual(clicked, toClick);

    await page.goto("/admin/person.xhtml?user=company:id-7f3a");
    assert.match(
      await mainText(page),
      /^Night shift[^]*read from the provider just now[^]*mine\s+all \d+\s+mine-tools/,
    );
  });
}
