// One node as an operator deploys it: TLS of its own, a WAR outside the checkout, a JNDI data source, a redeployment.
import assert from "node:assert/strict";
import { copyFileSync, cpSync, existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { gatewayToken, signIn, USERS_AT_GATEWAY } from "./support/agent.js";
import { API_ACCESS, Gatehouse, merge } from "./support/gatehouse.js";
import { trustedCertificate } from "./support/nginx.js";
import { eventually, freePort, ROOT, scratchFolder } from "./support/processes.js";
import { assertAllRefresh, killUnderRefreshLoad } from "./support/refresh-load.js";
import { says, startScripted } from "./support/scripted-server.js";
import { WireClient } from "./support/wire-client.js";

const files = trustedCertificate();

async function withOwnTls(t, env) {
  const port = String(await freePort());
  const war = join(scratchFolder(), "elsewhere.war");
  copyFileSync(join(ROOT, "target/gatehouse.war"), war);
  const tls = {
    GATEHOUSE_TLS_CERT: files.certificate,
    GATEHOUSE_TLS_KEY: files.key,
    GATEHOUSE_TLS_PORT: port,
    GATEHOUSE_BASE_URL: `https://localhost:${port}`,
  };
  const gatehouse = await Gatehouse.prepare({ ...tls, GATEHOUSE_WAR: war, GATEHOUSE_REFRESH_GRACE: "10m", ...env });
  t.after(() => gatehouse.stop());
  return gatehouse;
}

async function clientOf(gatehouse, upstream) {
  await gatehouse.configure(USERS_AT_GATEWAY, {
    serverWorkloads: [{ name: "up", url: upstream.url }],
    accessPolicies: [{ name: "up", via: "gateway", clients: ["*"], server: "up" }],
  });
  return WireClient.open(`${gatehouse.url}/mcp`, await gatewayToken(gatehouse, "user-a"));
}

test("on H2 with TLS, kill -9 under refresh load loses no acknowledged grant, and a copy of the data folder is a backup", async (t) => {
  const gatehouse = await (await withOwnTls(t)).start();
  await gatehouse.configure(USERS_AT_GATEWAY);
  const tokens = await killUnderRefreshLoad(gatehouse, () => gatehouse.stop("SIGKILL"));
  const restored = scratchFolder();
  for (const file of ["gatehouse.mv.db", "master.key"])
    cpSync(join(gatehouse.env.GATEHOUSE_DATA_DIR, file), join(restored, file));
  gatehouse.env.GATEHOUSE_DATA_DIR = restored;
  await assertAllRefresh(await gatehouse.start(), tokens);
});

test("a node that runs out of memory ends, so that it can be started again", async (t) => {
  // The heap is kept within the gateway's budget, so the test leaves too little of the memory that sockets use. One
  // request is larger than all of it: several smaller ones would fit whenever the kernel took them quickly enough.
  const gatehouse = await Gatehouse.prepare();
  gatehouse.env.GATEHOUSE_JAVA_OPTS += " -XX:MaxDirectMemorySize=3m";
  await gatehouse.start();
  const upstream = await startScripted();
  t.after(() => Promise.all([upstream.stop(), gatehouse.child.stop()]));
  assert.match(gatehouse.jcmd("VM.flags"), /\+ExitOnOutOfMemoryError/);
  const client = await clientOf(gatehouse, upstream);
  assert.equal((await client.call("up_echo")).text, "{}");
  client.call("up_echo", { text: "x".repeat(4_000_000) }).catch(() => {});
  await gatehouse.child.prints(/ran out of memory/, 30);
  assert.equal(await gatehouse.child.exited, 3);
});

test("Payara uses an operator's own data source, and reads a secret as UTF-8 under the C locale", async (t) => {
  const folder = scratchFolder();
  const commands = join(folder, "commands.txt");
  const server = process.env.GATEHOUSE_SERVER?.replace("wildfly", "");
  writeFileSync(
    commands,
    `create-jdbc-connection-pool --datasourceclassname org.h2.jdbcx.JdbcDataSource --restype javax.sql.DataSource --nontransactionalconnections=true --maxpoolsize 40 --property URL=jdbc\\:h2\\:${folder}/own own-pool
create-jdbc-resource --connectionpoolid own-pool jdbc/own`,
  );
  const gatehouse = await Gatehouse.prepare({
    LC_ALL: "C",
    JOB_SECRET: "grün-und-größer-als-16",
    GATEHOUSE_SERVER: server,
    GATEHOUSE_SERVER_EXTRA: commands,
    GATEHOUSE_DB_JNDI: "jdbc/own",
  });
  gatehouse.writeFile(JSON.stringify(merge(API_ACCESS, { clients: [{ name: "job", secret: "${JOB_SECRET}" }] })));
  await gatehouse.start();
  t.after(() => gatehouse.stop());
  const login = { client_id: "job", client_secret: gatehouse.env.JOB_SECRET };
  assert.equal((await gatehouse.post("/oauth/introspect", { ...login, token: "none" })).status, 200);
  await gatehouse.configure(USERS_AT_GATEWAY);
  await assertAllRefresh(gatehouse, [(await signIn(gatehouse, { client_id: "app" }, "user-a")).refresh_token]);
  assert.deepEqual(
    [existsSync(join(folder, "own.mv.db")), existsSync(join(gatehouse.env.GATEHOUSE_DATA_DIR, "gatehouse.mv.db"))],
    [true, false],
  );
});

test("Payara starts its services on one thread, and a small heap refuses the calls that it has no room for", async (t) => {
  const gatehouse = await Gatehouse.start({
    GATEHOUSE_SERVER: process.env.GATEHOUSE_SERVER?.replace("wildfly", ""),
    GATEHOUSE_JAVA_OPTS: "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xmx200m",
  });
  t.after(() => gatehouse.stop());
  assert.doesNotMatch(gatehouse.jcmd("Thread.print"), /RunLevelControllerThread/);

  const released = Promise.withResolvers();
  const upstream = await startScripted({ tools: { wait: () => released.promise } });
  t.after(upstream.stop);
  const client = await clientOf(gatehouse, upstream);
  await client.tools();
  const calls = [];
  let refusal;
  while (!refusal && calls.length < 1000) {
    calls.push(client.call("up_wait").then((reply) => (reply.error ? (refusal ??= reply) : reply)));
    await sleep(5);
  }
  assert.equal(refusal?.status, 503);
  const room = Number(refusal.error.message.match(/has room for (\d+)/)[1]);
  assert.ok(await gatewayToken(gatehouse, "user-a"));
  released.resolve(says("done"));
  const done = (await Promise.all(calls)).filter(({ text }) => text === "done").length;
  assert.ok(done >= room, `${done} of ${room} completed`);
  assert.equal((await client.call("up_wait")).text, "done");
});

test("on WildFly with TLS and an operator's own data source, a redeployment leaks no thread and loses nothing", async (t) => {
  const folder = scratchFolder();
  const source = {
    "jndi-name": "java:/jdbc/own",
    "driver-name": "h2",
    "connection-url": `jdbc:h2:${folder}/own`,
    jta: false,
    "use-ccm": false,
    "max-pool-size": 40,
  };
  writeFileSync(
    join(folder, "own.yaml"),
    JSON.stringify({ "wildfly-configuration": { subsystem: { datasources: { "data-source": { own: source } } } } }),
  );
  const gatehouse = await withOwnTls(t, {
    GATEHOUSE_SERVER: "wildfly",
    GATEHOUSE_NATIVE_CRYPTO: "false",
    GATEHOUSE_SERVER_EXTRA: join(folder, "own.yaml"),
    GATEHOUSE_DB_JNDI: "java:/jdbc/own",
  });
  const upstream = await startScripted();
  t.after(upstream.stop);
  const client = await clientOf(await gatehouse.start(), upstream);
  assert.equal((await client.call("up_echo")).text, "{}");
  assert.ok(existsSync(join(folder, "own.mv.db")));

  const ownThreads = () =>
    gatehouse
      .jcmd("Thread.print")
      .match(/^"(gatehouse|httpclient|I\/O |pool-|prometheus|liquibase|native reference)[^"]*/gim) ?? [];
  const marker = (state) =>
    join(gatehouse.env.GATEHOUSE_DATA_DIR, `server-${gatehouse.port}/deployments/gatehouse.war.${state}`);
  assert.ok(ownThreads().length > 3);
  await eventually(() => existsSync(marker("deployed")), "the marker");
  rmSync(marker("deployed"));
  await eventually(() => existsSync(marker("undeployed")), "the undeployment", 60);
  await eventually(() => ownThreads().length === 0, "the threads to end", 10).catch(() =>
    assert.deepEqual(ownThreads(), []),
  );

  writeFileSync(marker("dodeploy"), "");
  await eventually(() => existsSync(marker("deployed")), "the deployment", 120);
  assert.equal((await client.call("up_echo")).text, "{}");
});
