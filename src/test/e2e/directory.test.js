// Following the company's directory. The topics share one Gatehouse.
import { after, before, describe } from "node:test";
import { leaverTests } from "./directory/leavers.js";
import { signInCredentialTests } from "./directory/sign-in-credentials.js";
import { launchBrowser } from "./support/browser.js";
import { Gatehouse } from "./support/gatehouse.js";

const world = {};

before(async () => {
  world.gatehouse = await Gatehouse.prepare({ GATEHOUSE_CONSOLE_UNCHECKED_LIFETIME: "3s" });
  [world.browser] = await Promise.all([launchBrowser(), world.gatehouse.start()]);
});

after(() => Promise.all([world.browser?.close(), world.gatehouse?.stop()]));

describe("leavers", () => leaverTests(world));
describe("one sign-in for every server", () => signInCredentialTests(world));
