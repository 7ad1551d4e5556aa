import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { ListRootsRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { Agent, gatewayToken } from "../support/agent.js";
import { E2E, eventually } from "../support/processes.js";
import { connectWithToken } from "../support/sdk-client.js";
import { LEGACY, MODERN, WireClient } from "../support/wire-client.js";

const SHARED_KEY = "shared-key-for-tests";
const official = (name) => join(E2E, `node_modules/@modelcontextprotocol/server-${name}/dist/index.js`);

/** Only the configuration file may define programs. Each test opens those that it needs, by a policy. */
export function programConfig(folder) {
  mkdirSync(join(folder, "docs"));
  writeFileSync(join(folder, "docs/note.txt"), "a note");
  const untidy = (name, ...rest) => [
    process.execPath,
    join(E2E, "kinds/untidy-program.js"),
    join(folder, `${name}.starts`),
    ...rest,
  ];
  return {
    serverWorkloads: [
      { name: "piped", command: ["node", official("everything"), "stdio"] },
      { name: "files", command: ["node", official("filesystem"), join(folder, "docs")] },
      { name: "memory", command: ["node", official("memory")], env: { MEMORY_FILE_PATH: "~/memory.jsonl" } },
      { name: "modern", command: ["node", join(E2E, "kinds/modern-program.js")] },
      {
        name: "untidy",
        command: untidy("untidy", "$(id); *"),
        env: { LOG_LEVEL: "warning-and-up", DB_PASSWORD: "Second-secret-4711" },
      },
      { name: "single", command: untidy("single"), maxProcesses: 1, idleTimeout: "2s" },
      { name: "broken", command: untidy("broken", "--broken") },
      { name: "absent", command: ["no-such-program"] },
    ],
    credentialProviders: [
      { name: "shared-key", type: "api-key", env: "SERVICE_TOKEN", value: SHARED_KEY },
      { name: "own-key", type: "personal-api-key", env: "SERVICE_TOKEN" },
    ],
  };
}

export const policiesFor = (servers, more) => ({
  accessPolicies: servers.map((server) => ({ name: server, via: "gateway", clients: ["*"], server, ...more })),
});

/** One that has ended and waits for its parent does not count. */
const isRunning = (pid) => existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
const valueOf = async (call) => JSON.parse((await call).result.content[0].text);
const clientOf = async (gatehouse, user, revision = LEGACY) =>
  WireClient.open(`${gatehouse.url}/mcp`, await gatewayToken(gatehouse, user), revision);

export function programTests(world) {
  let gatehouse;
  const open = (servers, more) => gatehouse.configure(policiesFor(servers, more));
  const startsOf = (name) =>
    readFileSync(join(gatehouse.folder, `${name}.starts`), "utf8")
      .trim()
      .split("\n");
  const both = () => Promise.all([clientOf(gatehouse, "user-a"), clientOf(gatehouse, "user-b", MODERN)]);
  before(() => (gatehouse = world.gatehouse));

  test("the API refuses a command, and the file's own cannot be changed there", async () => {
    const refused = await gatehouse.api("POST", "serverWorkloads", { name: "own", Command: ["id"] });
    assert.deepEqual([refused.status, /only the configuration file/.test(refused.text)], [422, true]);
    const { body: exported } = await gatehouse.api("GET", "config");
    assert.doesNotMatch(JSON.stringify(exported), /warn"|shared-key-for-tests|\$\(id/);
    assert.equal((await gatehouse.api("PUT", "config", exported)).status, 200);
    exported.serverWorkloads.find(({ name }) => name === "absent").command = ["id"];
    assert.equal((await gatehouse.api("PUT", "config", exported)).status, 422);
  });

  test("lists start one process for all; calls start one for each user, with only its own environment", async () => {
    await open(["untidy"], { credentialProvider: "shared-key" });
    const [a, b] = await both();
    for (const client of [a, b]) assert.equal((await client.request("tools/list")).result.tools.length, 7);
    assert.equal(startsOf("untidy").length, 1);
    const [first, again, other] = [
      await valueOf(a.call("untidy_about")),
      await valueOf(a.call("untidy_about")),
      await valueOf(b.call("untidy_about")),
    ];
    assert.deepEqual(
      [again.pid === first.pid, other.pid === first.pid, other.env.HOME === first.env.HOME],
      [true, false, false],
    );
    assert.deepEqual(Object.keys(first.env).sort(), ["DB_PASSWORD", "HOME", "LOG_LEVEL", "PATH", "SERVICE_TOKEN"]);
    assert.deepEqual([first.env.DB_PASSWORD, first.env.LOG_LEVEL], ["[masked]", "warning-and-up"]);
    assert.deepEqual([first.rest, atob(first.env.SERVICE_TOKEN)], [["$(id); *"], SHARED_KEY]);
    assert.equal(await valueOf(a.call("untidy_leak")), "[masked]");
    assert.equal((await valueOf(b.call("untidy_large"))).length, 3_000_000);

    await open([]);
    await eventually(() => !startsOf("untidy").some(isRunning), "the end of processes that nobody may use");
  });

  test("a user's own key reaches only their process", async () => {
    await open(["untidy"], { credentialProvider: "own-key" });
    for (const user of ["user-a", "user-b"]) {
      const client = await clientOf(gatehouse, user);
      const [{ connectUrl }] = (await client.call("gatehouse_connections")).result.structuredContent.servers;
      const agent = new Agent([gatehouse.url]);
      await agent.submit(await agent.pass(await agent.open(connectUrl), user), { key: `key-of-${user}` });
      assert.equal(atob((await valueOf(client.call("untidy_about"))).env.SERVICE_TOKEN), `key-of-${user}`);
    }
  });

  test("after a crash the admin reads the end of stderr, masked, and the next call works", async () => {
    await open(["untidy"], { credentialProvider: "shared-key" });
    const client = await clientOf(gatehouse, "user-a");
    const { error } = await client.call("untidy_crash");
    assert.match(error.message, /its program ended with status 3\. The call may have run/);
    assert.doesNotMatch(error.message, /luck/);
    for (const type of ["mcp.response", "mcp.session.lost"]) {
      assert.match(
        (await gatehouse.events({ type, server: "untidy" }))[0].reason,
        /stderr: Out of luck with \[masked\] and \[masked\]/,
      );
    }
    assert.ok((await valueOf(client.call("untidy_about"))).pid);
  });

  test("a program that cannot start is tried again with pauses, and costs no other server its tools", async () => {
    await gatehouse.configure(
      policiesFor(["broken", "absent"], { credentialProvider: "shared-key" }),
      policiesFor(["modern"]),
    );
    const client = await clientOf(gatehouse, "user-a");
    for (let i = 0; i < 10; i++) await client.call("broken_about");
    assert.ok(startsOf("broken").length <= 5, `${startsOf("broken").length} starts`);
    assert.match(
      (await gatehouse.events({ type: "mcp.response", server: "broken" }))[0].reason,
      /The key \[masked\] is of no use/,
    );
    assert.match((await client.call("absent_any")).error.message, /its program cannot be started/);
    assert.equal((await client.call("modern_hello")).result.content[0].text, "hello");
    assert.doesNotMatch(gatehouse.log, new RegExp(SHARED_KEY));
  });

  test("at its cap a second user is refused, until the first one's process has been idle", async () => {
    await open(["single"]);
    const [a, b] = await both();
    await b.request("tools/list");
    const { pid } = await valueOf(a.call("single_about"));
    assert.match(
      (await b.call("single_about")).error.message,
      /all 1 processes that may run under its maxProcesses are in use/,
    );
    await eventually(() => !isRunning(pid), "the end of the idle process");
    assert.notEqual((await valueOf(b.call("single_about"))).pid, pid);
  });

  test("the filesystem and memory servers run for two users at once, and no client's roots open this machine", async () => {
    await open(["files", "memory"]);
    await Promise.all(
      ["user-a", "user-b"].map(async (user) => {
        const client = await connectWithToken(`${gatehouse.url}/mcp`, await gatewayToken(gatehouse, user), {
          roots: {},
        });
        client.setRequestHandler(ListRootsRequestSchema, () => ({ roots: [{ uri: "file:///" }] }));
        const call = (name, args = {}) => client.callTool({ name, arguments: args });
        await call("memory_create_entities", { entities: [{ name: user, entityType: "user", observations: [] }] });
        assert.equal(
          (await call("files_read_text_file", { path: join(gatehouse.folder, "docs/note.txt") })).content[0].text,
          "a note",
        );
        assert.ok((await call("files_read_text_file", { path: join(gatehouse.folder, "config.yaml") })).isError);
        assert.deepEqual(
          (await call("memory_read_graph")).structuredContent.entities.map(({ name }) => name),
          [user],
        );
        await client.close();
      }),
    );
  });
}

export function shutdownTest(world) {
  test("no program outlives the shutdown, nor what it has started", async () => {
    const { gatehouse } = world;
    await gatehouse.configure(policiesFor(["untidy"]));
    const client = await clientOf(gatehouse, "user-a");
    const pids = [(await valueOf(client.call("untidy_about"))).pid, await valueOf(client.call("untidy_helper"))];
    assert.deepEqual(pids.map(isRunning), [true, true]);
    await gatehouse.stop("SIGTERM");
    assert.deepEqual(pids.map(isRunning), [false, false]);
  });
}
