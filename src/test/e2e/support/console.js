// Drives the console in Chromium.
import assert from "node:assert/strict";
import axe from "axe-core";
import { newPage, screenshot, typePassword } from "./browser.js";
import { ADMIN_PASSWORD } from "./gatehouse.js";

/** A signed-in page. Its faults are script errors, breaches of the content policy, and requests to other hosts. */
export async function openConsole(
  { gatehouse, browser },
  username = "admin",
  password = ADMIN_PASSWORD,
  path = "/admin",
) {
  const page = await newPage(browser, { baseURL: gatehouse.url });
  page.faults = [];
  page.on("pageerror", (error) => page.faults.push(error.message));
  page.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && page.faults.push(message.text()));
  page.on(
    "request",
    (request) => /^(localhost|127\.0\.0\.1|)$/.test(new URL(request.url()).hostname) || page.faults.push(request.url()),
  );
  page.on("dialog", (dialog) => (dialog.type() === "confirm" ? dialog.accept() : page.faults.push(dialog.message())));
  await page.goto(path);
  await typePassword(page, username, password);
  await page.waitForLoadState();
  return page;
}

/** Takes a screenshot, and asserts that axe-core finds nothing, and that the page fits its window and had no fault. */
export async function inspect(page, name) {
  await page.waitForLoadState();
  await screenshot(page, name);
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => globalThis.axe.run({ resultTypes: ["violations"], preload: false }));

  assert.deepEqual(
    violations.map(({ id, nodes }) => `${name}: ${id}: ${nodes[0].html}`),
    [],
  );
  assert.deepEqual(page.faults ?? [], []);
  const { scrollWidth, clientWidth } = await page
    .locator("html")
    .evaluate(({ scrollWidth, clientWidth }) => ({ scrollWidth, clientWidth }));
  assert.ok(scrollWidth <= clientWidth, `${name} is ${scrollWidth} pixels wide in a window of ${clientWidth}`);
}

export async function mainText(page) {
  await page.waitForLoadState();
  return page.locator("main").innerText();
}
