// server-config/run demo, the tutorial that starts from it, and the pages for people's tasks with the demo's data.
import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, describe } from "node:test";
import { pageTests } from "./demo/pages.js";
import { tutorialTests } from "./demo/tutorial.js";
import { launchBrowser } from "./support/browser.js";
import { Gatehouse } from "./support/gatehouse.js";
import { Child, isFree, ROOT } from "./support/processes.js";

const world = {};

before(async () => {
  // The demo must ignore the settings of a real installation.
  const env = { GATEHOUSE_DB_URL: "jdbc:postgresql://127.0.0.1:1/none", GATEHOUSE_BIND: "0.0.0.0" };
  do world.gatehouse = await Gatehouse.prepare(env);
  while (!(await isFree(world.gatehouse.port + 1)));
  const { gatehouse } = world;
  gatehouse.child = new Child(join(ROOT, "server-config/run"), ["demo"], gatehouse.env, { cwd: gatehouse.folder });
  [world.browser] = await Promise.all([launchBrowser(), gatehouse.child.prints(/docs\/tutorial\.md/)]);
  world.passwordOf = (account) => gatehouse.log.match(new RegExp(`^  ${account} +([0-9a-f]{16}) `, "m"))[1];
});

after(async () => {
  await Promise.all([world.browser?.close(), world.gatehouse.stop()]);
  assert.ok(await isFree(world.gatehouse.port + 1), "the sample server has outlived the demo");
});

describe("the pages", () => pageTests(world));
describe("the tutorial", () => tutorialTests(world));
