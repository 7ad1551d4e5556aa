// Warnings wherever they are shown, and revoking what a client holds.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Agent, authorize, signIn, USERS_AT_GATEWAY } from "../support/agent.js";
import { press } from "../support/browser.js";
import { inspect, mainText, openConsole } from "../support/console.js";
import { merge } from "../support/gatehouse.js";
import { bearer, initialize } from "../support/oauth.js";
import { ROOT, scratchFolder } from "../support/processes.js";

const RISKY = {
  clients: [{ name: "weak", secret: "x", grantTypes: ["client_credentials"], introspects: [] }],
  clientWorkloads: [{ name: "weak", clientIds: ["weak"] }],
  credentialProviders: [{ name: "weak", type: "access-token" }],
  accessConditions: [{ name: "nine-to-five", type: "time", windows: [{ from: "9:00", to: "5:00" }] }],
  accessPolicies: [{ name: "weak", clients: ["weak"], server: "gateway", credentialProvider: "weak" }],
};
const namesIn = (warnings) => warnings.map(({ name }) => name).filter((name) => name !== "test-api");

export function warningTests(world) {
  test("a risky entry is warned of in the dry run, the answer, the log, the dashboard and check", async () => {
    const { gatehouse } = world;
    for (const path of ["config?dryRun=true", "config"]) {
      assert.deepEqual(namesIn((await gatehouse.api("PUT", path, RISKY)).body.warnings), ["weak", "nine-to-five"]);
    }
    assert.deepEqual(namesIn((await gatehouse.api("GET", "config/warnings")).body.items), ["weak", "nine-to-five"]);
    await gatehouse.child.prints(/Client 'weak': Its secret is short/);

    const stream = { name: "siem", type: "file", path: "siem.log", events: ["sign-in"] };
    const { body } = await gatehouse.api("POST", "logStreams", stream);
    assert.match(body.warnings[0].remedy, /'signin'/);
    const mended = await gatehouse.api("PUT", "logStreams/siem", { ...body, events: ["signin"] }, { "if-match": "*" });
    assert.deepEqual([mended.status, mended.body.warnings], [200, undefined]);

    const page = await openConsole(world);
    assert.match(await page.locator("#warnings").innerText(), /weak: Its secret is short[^]*write 17:00/);
    await inspect(page, "dashboard-warnings");

    const file = join(scratchFolder(), "risky.json");
    writeFileSync(file, JSON.stringify(RISKY));
    const check = spawnSync(join(ROOT, "server-config/run"), ["check", file], { encoding: "utf8" });
    assert.equal(check.status, 0, check.stderr);
    assert.match(check.stdout, /Warning: Client 'weak'[^]*Warning: Access Condition 'nine-to-five'/);
  });

  test("the console says what an edit ends before it saves, and starts a SAML provider safely", async () => {
    await world.gatehouse.configure({ serverWorkloads: [{ name: "moving", url: "https://old.example.com/mcp" }] });
    const page = await openConsole(world, undefined, undefined, "/admin/edit.xhtml?kind=serverWorkloads&name=moving");
    await page.getByLabel(/^URL/).fill("http://new.example.com/mcp");
    await press(page, "Save");
    assert.match(await page.locator("#impact").innerText(), /Saving this ends the tokens and grants for this server/);
    await inspect(page, "edit-ends");

    await page.goto("/admin/edit.xhtml?kind=identityProviders&type=saml");
    assert.match(await page.getByLabel("Name ID format").inputValue(), /persistent$/);
    assert.equal(await page.getByLabel("Trust email").isChecked(), false);
  });

  test("an admin pages through a client's grants and revokes all that it holds, in the console and the API", async () => {
    const { gatehouse } = world;
    await gatehouse.configure(merge(USERS_AT_GATEWAY, RISKY));
    const statusOf = async (token) => (await initialize(gatehouse, bearer(token))).status;
    const machine = await gatehouse.machineToken("weak", "x");
    const browser = new Agent([gatehouse.url]);
    const { access_token } = await signIn(gatehouse, { client_id: "app" }, "user-a", browser);
    for (let n = 0; n < 200; n++) await authorize(gatehouse, { client_id: "app" }, "user-a", browser);

    const first = (await gatehouse.api("GET", "live/grants?client=app")).body;
    const second = (await gatehouse.api("GET", `live/grants?client=app&cursor=${first.nextCursor}`)).body;
    assert.deepEqual([first.items.length, second.items.length, second.nextCursor], [200, 1, undefined]);
    const page = await openConsole(world, undefined, undefined, "/admin/access.xhtml?client=app");
    await page.getByRole("link", { name: "Next page of grants" }).click();
    await page.waitForURL(/cursor=/);
    assert.equal(await page.locator("button[name=revokeGrant]").count(), 1);
    await inspect(page, "grants-of-a-client");
    await press(page, "Revoke everything of this client");
    assert.match(await mainText(page), /tokens and consents have ended[^]*No grants/);
    assert.deepEqual([await statusOf(access_token), await statusOf(machine)], [401, 200]);

    assert.deepEqual((await gatehouse.api("DELETE", "live/grants?client=weak")).body, { grants: 0 });
    assert.deepEqual([await statusOf(machine), await statusOf(await gatehouse.machineToken("weak", "x"))], [401, 200]);
    assert.equal((await gatehouse.api("DELETE", "live/grants?client=nobody")).status, 404);
    assert.equal((await gatehouse.api("DELETE", "live/grants")).status, 400);
    assert.equal((await page.goto("/admin/access.xhtml?cursor=nonsense")).status(), 200);
  });
}
