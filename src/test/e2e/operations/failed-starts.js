import assert from "node:assert/strict";
import { test } from "node:test";
import { Gatehouse } from "../support/gatehouse.js";
import { freePort } from "../support/processes.js";

async function assertFails(env, cause) {
  const child = (await Gatehouse.prepare(env)).launch();
  await child.prints(cause, 90);
  assert.equal(await child.exited, 78, child.output);
}

export function failedStartTests() {
  test("what the script can see stops it before a server starts", async () => {
    await assertFails({ GATEHOUSE_PORT: "70000" }, /GATEHOUSE_PORT .* must be port numbers/);
    await assertFails({ GATEHOUSE_SERVER: "tomcat" }, /GATEHOUSE_SERVER must be/);
    await assertFails({ GATEHOUSE_WAR: "missing.war" }, /Correct GATEHOUSE_WAR/);
    await assertFails({ GATEHOUSE_DATA_DIR: "/dev/null/data" }, /Correct GATEHOUSE_DATA_DIR/);
    await assertFails({ GATEHOUSE_JAVA_OPTS: "-Xmxlots" }, /Java refuses GATEHOUSE_JAVA_OPTS/);
    await assertFails({ GATEHOUSE_SERVER_EXTRA: "missing.txt" }, /GATEHOUSE_SERVER_EXTRA names no file/);
    await assertFails({ GATEHOUSE_TLS_CERT: "missing.pem" }, /GATEHOUSE_TLS_CERT and/);
    await assertFails({ GATEHOUSE_BIND: "[no address]" }, /GATEHOUSE_BIND must be an address/);
  });

  test("a base URL without a scheme", () =>
    assertFails({ GATEHOUSE_BASE_URL: "localhost:8080" }, /GATEHOUSE_BASE_URL: /));

  test("on WildFly, a database that cannot be opened", async () => {
    const url = `jdbc:postgresql://127.0.0.1:${await freePort()}/gatehouse`;
    await assertFails({ GATEHOUSE_SERVER: "wildfly", GATEHOUSE_DB_URL: url }, /Cannot open the database: Connection/);
  });
}
