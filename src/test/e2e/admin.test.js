// The console, the admin API and the audit trail. The topics share one Gatehouse.
import { after, before, describe } from "node:test";
import { accountTests } from "./admin/account.js";
import { apiTests } from "./admin/api.js";
import { consoleAccessTests } from "./admin/console-access.js";
import { consoleTests } from "./admin/console.js";
import { logStreamTests } from "./admin/log-streams.js";
import { warningTests } from "./admin/warnings.js";
import { launchBrowser } from "./support/browser.js";
import { startEverything } from "./support/everything.js";
import { Gatehouse } from "./support/gatehouse.js";

const world = {};

before(async () => {
  [world.gatehouse, world.browser, world.everything] = await Promise.all([
    Gatehouse.start({ GATEHOUSE_KEY_PUBLISH_AHEAD: "5s" }),
    launchBrowser(),
    startEverything(),
  ]);
});

after(() => Promise.all([world.browser?.close(), world.everything?.stop(), world.gatehouse?.stop()]));

describe("console", () => consoleTests(world));
describe("console access", () => consoleAccessTests(world));
describe("account page", () => accountTests(world));
describe("admin API", () => apiTests(world));
describe("warnings and revocation", () => warningTests(world));
describe("log streams", () => logStreamTests(world));
