// Enterprise sign-in and Access Conditions. The topics share one Gatehouse.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe } from "node:test";
import { changeTests } from "./enterprise/changes.js";
import { conditionTests, COUNTRIES } from "./enterprise/conditions.js";
import { providerTests } from "./enterprise/providers.js";
import { samlTests } from "./enterprise/saml.js";
import { launchBrowser } from "./support/browser.js";
import { API_ACCESS, Gatehouse, merge } from "./support/gatehouse.js";
import { mmdb } from "./support/mmdb.js";
import { freePort } from "./support/processes.js";

const world = {};

before(async () => {
  const gatehouse = (world.gatehouse = await Gatehouse.prepare({
    GATEHOUSE_TRUSTED_PROXIES: "127.0.0.1/32, 192.0.2.0/24",
  }));
  world.geoFile = gatehouse.env.GATEHOUSE_GEOIP_DB = join(gatehouse.folder, "countries.mmdb");
  writeFileSync(world.geoFile, mmdb(COUNTRIES));
  // Nothing listens there at the start.
  world.latePort = await freePort();
  const identityProviders = [
    { name: "late", type: "oidc", issuer: `http://127.0.0.1:${world.latePort}`, clientId: "gatehouse" },
    { name: "late-saml", type: "saml", metadataUrl: `http://127.0.0.1:${world.latePort}/metadata` },
  ];
  gatehouse.writeFile(JSON.stringify(merge(API_ACCESS, { identityProviders })));
  [world.browser] = await Promise.all([launchBrowser(), gatehouse.start()]);
});

after(() => Promise.all([world.browser?.close(), world.gatehouse?.stop()]));

describe("SAML", () => samlTests(world));
describe("identity providers", () => providerTests(world));
describe("changes and fresh sign-ins", () => changeTests(world));
describe("access conditions", () => conditionTests(world));
