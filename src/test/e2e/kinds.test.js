// The kinds of server beyond streamable HTTP: programs, HTTP+SSE and REST APIs; and toolsets and the registry. One Gatehouse serves all.
import { after, before, describe } from "node:test";
import { programConfig, programTests, shutdownTest } from "./kinds/programs.js";
import { registryTests } from "./kinds/registry.js";
import { restTests } from "./kinds/rest.js";
import { transportTests } from "./kinds/transports.js";
import { USERS_AT_GATEWAY } from "./support/agent.js";
import { API_ACCESS, Gatehouse, merge } from "./support/gatehouse.js";

const world = {
  /** Opens these servers to everyone, beside the programs of the configuration file. */
  expose: (serverWorkloads, ...more) =>
    world.gatehouse.configure(...more, {
      serverWorkloads: serverWorkloads.map(({ policy, ...server }) => server),
      accessPolicies: serverWorkloads.map(({ name, policy }) => ({
        name,
        via: "gateway",
        clients: ["*"],
        server: name,
        ...policy,
      })),
    }),
};

before(async () => {
  const gatehouse = (world.gatehouse = await Gatehouse.prepare({ NOT_FOR_CHILDREN: "private" }));
  gatehouse.writeFile(JSON.stringify(merge(API_ACCESS, USERS_AT_GATEWAY, programConfig(gatehouse.folder))));
  await gatehouse.start();
});
after(() => world.gatehouse.stop());

describe("REST APIs", () => restTests(world));
describe("toolsets and the registry", () => registryTests(world));
describe("three transports", () => transportTests(world));
describe("programs", () => programTests(world));
describe("at the end", () => shutdownTest(world));
