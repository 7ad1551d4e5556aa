// The three ways to log a user out at Keycloak, under each setting that bears on them.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { eventually } from "../../e2e/support/processes.js";
import { ADMITTED, assertLockOut, outcomesOf, RECHECK, RECHECK_SECONDS, SIGNED_OUT } from "./lock-out.js";
import { SESSION_SECONDS } from "./realm.js";

const LOGOUTS = {
  "an admin logs the user out": ({ realm }, { user }) => realm.logOut(user),
  "an admin deletes the session": ({ realm, client }, { user }) => realm.deleteSession(user, client),
  "the user logs out": (company, browser) => browser.logOut(),
};

// No recheck of an hour comes due in a test, so there only the logout token can end anything.
const SETTINGS = {
  "recheck alone": [{ recheck: RECHECK }, {}],
  "back channel alone": [{}, { backChannel: true }],
  "back channel that revokes offline sessions": [{}, { backChannel: true, revokeOffline: true }],
  "recheck and back channel": [{ recheck: "1h" }, { backChannel: true }],
  "recheck and back channel that revokes offline sessions": [
    { recheck: "1h" },
    { backChannel: true, revokeOffline: true },
  ],
};

export function logoutTests(world) {
  const followSessions = (atGatehouse, atKeycloak) =>
    world.follow({ ...atGatehouse, offlineAccess: false }, atKeycloak);

  for (const [setting, [atGatehouse, atKeycloak]] of Object.entries(SETTINGS)) {
    for (const [way, logOut] of Object.entries(LOGOUTS)) {
      test(`${way}: ${setting}`, async (t) => {
        const company = await followSessions(atGatehouse, atKeycloak);
        await assertLockOut(t, company.signIn, (browser) => logOut(company, browser));
      });
    }
  }

  test("a client's offline grant outlives a logout only with neither recheck nor revoked offline sessions", async () => {
    const logOutWith = async (atGatehouse, revokeOffline) => {
      const { signIn } = await followSessions(atGatehouse, { backChannel: true, revokeOffline });
      const browser = await signIn({ scope: "offline_access" });
      await browser.logOut();
      await eventually(async () => (await browser.newCode()) === "password", "the browser session to end");
      return browser;
    };
    assert.deepEqual(await outcomesOf(await logOutWith({}, false)), { ...ADMITTED, newCode: "password" });
    assert.deepEqual(await outcomesOf(await logOutWith({}, true)), SIGNED_OUT);
    const rechecked = await logOutWith({ recheck: RECHECK }, false);
    await eventually(async () => (await rechecked.call()) === 401, "the recheck");
    assert.deepEqual(await outcomesOf(rechecked), SIGNED_OUT);
  });

  async function inTwoBrowsers(atKeycloak) {
    const { signIn } = await followSessions({ recheck: RECHECK }, atKeycloak);
    const older = await signIn();
    return [older, await signIn({ user: older.user })];
  }

  test("the logout of the older of two sessions ends that one alone, and needs the back channel", async () => {
    for (const backChannel of [true, false]) {
      const [older, newer] = await inTwoBrowsers({ backChannel });
      await older.logOut();
      await sleep(RECHECK_SECONDS * 1000);
      assert.deepEqual(
        [await outcomesOf(older), await outcomesOf(newer)],
        [backChannel ? SIGNED_OUT : ADMITTED, ADMITTED],
      );
    }
  });

  test("the logout of the newer of two sessions ends both grants, and the other browser needs no password", async () => {
    const [older, newer] = await inTwoBrowsers({ backChannel: true });
    await newer.logOut();
    await eventually(async () => (await older.call()) === 401, "the recheck");
    assert.deepEqual(
      [await outcomesOf(newer), await outcomesOf(older)],
      [SIGNED_OUT, { ...SIGNED_OUT, newCode: "code" }],
    );
  });

  test("a session that has been idle for too long at Keycloak counts as a logout", async (t) => {
    const { signIn, realm } = await followSessions({ recheck: RECHECK });
    await realm.setSessionIdle(RECHECK_SECONDS);
    t.after(() => realm.setSessionIdle(SESSION_SECONDS));
    const browser = await signIn();
    await sleep((RECHECK_SECONDS + 2) * 1000);
    assert.deepEqual([await browser.call(), await browser.refresh()], [SIGNED_OUT.call, SIGNED_OUT.refresh]);
  });

  for (const [way, logOut] of Object.entries(LOGOUTS).slice(0, 2)) {
    test(`${way}: recheck with offline access`, async (t) => {
      const company = await world.follow({ recheck: RECHECK });
      // Keycloak then refuses the offline tokens that it issued in an earlier second than that of the logout.
      const signIn = async () => sleep(1000, await company.signIn());
      await assertLockOut(t, signIn, (browser) => logOut(company, browser));
    });
  }

  test("with offline access, the user's own logout ends nothing, and disabling does", async () => {
    const { signIn, realm } = await world.follow({ recheck: RECHECK }, { backChannel: true, revokeOffline: true });
    const browser = await signIn();
    await browser.logOut();
    await sleep(RECHECK_SECONDS * 1000);
    assert.deepEqual(await outcomesOf(browser), ADMITTED);
    await realm.disable(browser.user);
    await eventually(async () => (await browser.call()) === 401, "the recheck");
  });
}
