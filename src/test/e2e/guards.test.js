// Pinned tools, approval, the preview of a change, rules, filters and narrowed consent. The topics share one Gatehouse.
import { after, before, describe } from "node:test";
import { approvalTests } from "./guards/approval.js";
import { consentTests } from "./guards/consent.js";
import { contentTests } from "./guards/content.js";
import { pinningTests } from "./guards/pinning.js";
import { previewTests } from "./guards/preview.js";
import { launchBrowser } from "./support/browser.js";
import { openConsole } from "./support/console.js";
import { Gatehouse } from "./support/gatehouse.js";

const world = {};

before(async () => {
  [world.gatehouse, world.browser] = await Promise.all([Gatehouse.start(), launchBrowser()]);
  world.console = await openConsole(world);
});

after(() => Promise.all([world.browser?.close(), world.gatehouse?.stop()]));

describe("pinned tools", () => pinningTests(world));
describe("approval", () => approvalTests(world));
describe("preview", () => previewTests(world));
describe("rules and filters", () => contentTests(world));
describe("consent that narrows", () => consentTests(world));
