// Waits until a user is out, and reports how long that took.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { eventually } from "../../e2e/support/processes.js";

export const RECHECK_SECONDS = 4;
export const RECHECK = `${RECHECK_SECONDS}s`;

export const ADMITTED = { call: 200, refresh: 200, newCode: "code" };
export const SIGNED_OUT = { call: 401, refresh: "invalid_grant", newCode: "password" };
const USES = Object.keys(ADMITTED);

export async function outcomesOf(browser) {
  const outcomes = {};
  for (const use of USES) outcomes[use] = await browser[use]();
  return outcomes;
}

/** Does the act, and polls until isOut. Returns the time since the act began, as text. */
export async function timeToLockOut(act, isOut) {
  const began = performance.now();
  await act();
  await eventually(isOut, "the lock-out", 30);
  return `${((performance.now() - began) / 1000).toFixed(2)} s`;
}

/** Each use has a user of its own, so that each must find out by itself. The act comes right after that user's sign-in. */
export async function assertLockOut(t, signIn, act, expected = SIGNED_OUT) {
  const polls = [];
  for (const use of USES) {
    const browser = await signIn();
    assert.deepEqual(await outcomesOf(browser), ADMITTED);
    const isOut = async () => (await browser[use]()) !== ADMITTED[use];
    const poll = timeToLockOut(() => act(browser), isOut).then(async (time) => {
      assert.deepEqual(await outcomesOf(browser), expected);
      return `${use} ${time}`;
    });
    polls.push(poll);
    // An act that is pushed is over at once, and is not timed beside the next user's sign-in.
    await Promise.race([poll, sleep(500)]);
  }
  t.diagnostic(`Time to lock-out: ${(await Promise.all(polls)).join(", ")}`);
}
