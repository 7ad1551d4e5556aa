// A user who has not left keeps their grant, whatever happens to Keycloak's tokens or to Keycloak.
import assert from "node:assert/strict";
import { test } from "node:test";
import { eventually } from "../../e2e/support/processes.js";
import { ADMITTED, outcomesOf, RECHECK } from "./lock-out.js";

const GRACE_SECONDS = 10;

export function stayerTests(world) {
  test("no rotated refresh token is lost among concurrent calls", async (t) => {
    const { name, signIn, realm } = await world.follow({ recheck: "1s" });
    await realm.setRotation(true);
    t.after(() => realm.setRotation(false));
    const first = await signIn();
    const browsers = [first, await signIn({ user: first.user })];

    async function useAllAtOnce(browser) {
      const calls = Array.from({ length: 10 }, () => browser.call());
      const outcomes = await Promise.all([browser.newCode(), browser.refresh(), ...calls]);
      assert.deepEqual(outcomes, ["code", 200, ...calls.map(() => 200)]);
    }
    const hasRotatedOften = async () => {
      await Promise.all(browsers.map(useAllAtOnce));
      return (await realm.events("REFRESH_TOKEN", name)).length >= 10;
    };
    await eventually(hasRotatedOften, "ten rotations", 90);
    assert.deepEqual(await realm.events("REFRESH_TOKEN_ERROR", name), []);
  });

  test("while Keycloak is stopped a grant serves until the grace is over, and again when it is back", async (t) => {
    const { gatehouse, keycloak } = world;
    const { signIn } = await world.follow({ recheck: RECHECK, recheckGrace: `${GRACE_SECONDS}s` });
    const browser = await signIn();
    const isWarned = async () =>
      (await gatehouse.api("GET", "config/warnings")).text.includes("cannot be checked there");

    await keycloak.stop();
    const stoppedAt = performance.now();
    await eventually(async () => {
      assert.deepEqual(await outcomesOf(browser), ADMITTED);
      return isWarned();
    }, "the warning");
    await eventually(async () => (await browser.call()) !== 200, "the grace to end", GRACE_SECONDS + 30);
    const seconds = (performance.now() - stoppedAt) / 1000;
    t.diagnostic(`Time to lock-out: call ${seconds.toFixed(2)} s`);
    assert.ok(seconds >= GRACE_SECONDS, "Calls were refused before the grace was over");
    assert.deepEqual([await browser.call(), await browser.refresh()], [503, 503]);
    // For a new code the browser is sent to sign in at Keycloak.
    await assert.rejects(
      browser.newCode(),
      ({ cause }) => cause?.code === "ECONNREFUSED" && cause.port === keycloak.port,
    );

    await keycloak.start();
    await eventually(async () => (await browser.call()) === 200, "the grant to serve again", 60);
    assert.deepEqual(await outcomesOf(browser), ADMITTED);
    assert.ok(!(await isWarned()));
  });
}
