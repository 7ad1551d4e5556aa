// Gatehouse with a real Keycloak as its OIDC provider.
import { after, before, describe } from "node:test";
import { gatehouse } from "../support/world.js";
import { follow } from "./company.js";
import { leaverTests } from "./leavers.js";
import { logoutTests } from "./logouts.js";
import { createRealm } from "./realm.js";
import { Keycloak } from "./server.js";
import { stayerTests } from "./stayers.js";

describe("Keycloak", () => {
  const world = { gatehouse, follow: (settings, atKeycloak) => follow(gatehouse, world.realm, settings, atKeycloak) };

  before(async () => {
    world.keycloak = await Keycloak.prepare();
    await world.keycloak.start();
    world.realm = await createRealm(world.keycloak, "staff");
  });
  after(() => world.keycloak?.stop());

  leaverTests(world);
  logoutTests(world);
  stayerTests(world);
});
