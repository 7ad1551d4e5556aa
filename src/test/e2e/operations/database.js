// One installation's way: a trial on H2 whose disk fills, and then the move to a PostgreSQL where it is an ordinary role.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { signIn, USERS_AT_GATEWAY } from "../support/agent.js";
import { Gatehouse } from "../support/gatehouse.js";
import { startPostgres } from "../support/postgres.js";
import { eventually } from "../support/processes.js";

export function databaseTests() {
  let gatehouse, postgres, token;
  const as = (role, database) => ({ ...postgres.env(database), GATEHOUSE_DB_USER: role });
  const isReady = async () => (await gatehouse.get("/health/ready")).status === 200;

  async function refresh() {
    const reply = await gatehouse.token({ grant_type: "refresh_token", client_id: "app", refresh_token: token });
    token = reply.body.refresh_token ?? token;
    return reply.status;
  }

  before(async () => {
    [gatehouse, postgres] = await Promise.all([Gatehouse.start(), startPostgres()]);
    await gatehouse.configure(USERS_AT_GATEWAY);
    token = (await signIn(gatehouse, { client_id: "app" }, "user-a")).refresh_token;
    postgres.sql("CREATE ROLE owner LOGIN; CREATE ROLE worker LOGIN");
    postgres.run("createdb", "--owner=owner", "moved");
  });

  after(() => Promise.all([gatehouse.stop(), postgres.stop()]));

  test("the start says in one line what runs where", () => {
    assert.match(
      gatehouse.log,
      /Gatehouse \d\S+ runs at http:\S+ on .*(Payara|WildFly).*, with H2 in \S+gatehouse\.mv\.db/,
    );
  });

  test("while H2 cannot write, the node says why and is not ready, and afterwards it recovers", async () => {
    const limitFiles = (size) => execFileSync("prlimit", [`--pid=${gatehouse.child.process.pid}`, `--fsize=${size}:`]);
    limitFiles(1024);
    assert.equal(await refresh(), 503);
    assert.equal(await isReady(), false);
    await gatehouse.child.prints(/Its disk may be full/, 5);
    limitFiles("unlimited");
    await eventually(isReady, "readiness");
    assert.equal(await refresh(), 200);
  });

  test("migrate refuses a running source, a database that it may not fill, and a wrong master key", async () => {
    assert.match((await gatehouse.command("migrate", as("owner", "moved"))).output, /Stop it first/);
    await gatehouse.stop("SIGTERM");
    assert.match((await gatehouse.command("migrate", as("worker", "gatehouse"))).output, /ALTER DATABASE/);
    const otherKey = { ...as("owner", "moved"), GATEHOUSE_MASTER_KEY: "A".repeat(43) };
    assert.match((await gatehouse.command("migrate", otherKey)).output, /master key is not the one/);
  });

  test("migrate moves everything once, leaves the source as it was, and a role without CREATE then serves", async () => {
    const source = () => readFileSync(join(gatehouse.env.GATEHOUSE_DATA_DIR, "gatehouse.mv.db"));
    const before = source();
    const moved = await gatehouse.command("migrate", as("owner", "moved"));
    assert.equal(moved.status, 0, moved.output);
    assert.match(moved.output, /access_grant +1 rows/);
    assert.ok(source().equals(before));
    assert.match((await gatehouse.command("migrate", as("owner", "moved"))).output, /Create an empty one/);

    postgres.sql("GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO worker", "moved");
    Object.assign(gatehouse.env, as("worker", "moved"), { GATEHOUSE_DB_POOL_SIZE: "4" });
    assert.match((await gatehouse.command("doctor")).output, /ok +Clock[^]*ok +Master key[^]*Nothing is wrong/);
    await gatehouse.start();
    assert.match(gatehouse.log, /server-config\/run migrate/);
    assert.equal(await refresh(), 200);
  });

  test("a node keeps to its pool, and serves on with what it has when the database allows no more", async () => {
    const connections = () => Number(postgres.sql("SELECT count(*) FROM pg_stat_activity WHERE usename = 'worker'"));
    const register = async () => (await gatehouse.register({ redirect_uris: ["https://app.example/cb"] })).status;
    for (const limit of [1, -1]) {
      postgres.sql(`ALTER ROLE worker CONNECTION LIMIT ${limit}`);
      assert.deepEqual(new Set(await Promise.all(Array.from({ length: 40 }, register))), new Set([201]));
      assert.ok(connections() <= 4);
    }
  });
}
