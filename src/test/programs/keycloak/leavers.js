// What Keycloak tells nobody, so that only the recheck finds it.
import assert from "node:assert/strict";
import { test } from "node:test";
import { assertLockOut, outcomesOf, RECHECK, SIGNED_OUT, timeToLockOut } from "./lock-out.js";

export function leaverTests(world) {
  const follow = () => world.follow({ recheck: RECHECK }, { backChannel: true, revokeOffline: true });

  test("a disabled user is out", async (t) => {
    const { signIn, realm } = await follow();
    await assertLockOut(t, signIn, ({ user }) => realm.disable(user));
  });

  test("a deleted user is out", async (t) => {
    const { signIn, realm } = await follow();
    await assertLockOut(t, signIn, ({ user }) => realm.delete(user));
  });

  test("a user who is taken out of the group is out", async (t) => {
    const { signIn, realm } = await follow();
    await assertLockOut(t, signIn, ({ user }) => realm.removeFromGroup(user, "eng"), { ...SIGNED_OUT, newCode: 403 });
  });

  test("a deleted admin loses the console", async (t) => {
    const { signIn, realm } = await follow();
    const admin = await signIn({ user: await realm.addUser(["eng", "admins"]) });
    assert.ok(await admin.seesConsole());
    const isOut = async () => !(await admin.seesConsole());
    t.diagnostic(`Time to lock-out: console ${await timeToLockOut(() => realm.delete(admin.user), isOut)}`);
    assert.deepEqual(await outcomesOf(admin), SIGNED_OUT);
  });
}
