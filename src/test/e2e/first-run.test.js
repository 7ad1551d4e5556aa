// The README's first screen with no configuration at all, and what an operator's mistakes do to a start.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import Ajv from "ajv";
import { decodeProtectedHeader } from "jose";
import { parse } from "yaml";
import { Agent, authorizationRequest } from "./support/agent.js";
import { launchBrowser, newPage, press, screenshot, typePassword } from "./support/browser.js";
import { API_ACCESS, Gatehouse } from "./support/gatehouse.js";
import { Child, eventually, ROOT } from "./support/processes.js";

let gatehouse, browser, password;

before(async () => {
  const unset = {
    GATEHOUSE_CONFIG: undefined,
    GATEHOUSE_ADMIN_PASSWORD: undefined,
    GATEHOUSE_RATE_LIMIT_ENABLED: undefined,
  };
  [gatehouse, browser] = await Promise.all([Gatehouse.start(unset), launchBrowser()]);
  password = gatehouse.log.match(/Password: +(\S+)/)[1];
});

after(() => Promise.all([browser?.close(), gatehouse?.stop()]));

async function signInPage(agent) {
  const { client_id } = (await gatehouse.register({ redirect_uris: ["http://127.0.0.1/callback"] })).body;
  return agent.open(authorizationRequest(gatehouse, { client_id }).url);
}

test("the example client reaches gatehouse_whoami with the printed password", async () => {
  const example = new Child(process.execPath, [join(ROOT, "examples/whoami.js"), `${gatehouse.url}/mcp`]);
  const page = await newPage(browser);
  await page.goto((await example.prints(/http\S+authorize\S+/))[0]);
  await typePassword(page, "admin", "a wrong password");
  assert.equal(await page.getByRole("alert").innerText(), "The user name or password is wrong.");
  await screenshot(page, "sign-in");
  await typePassword(page, " Admin ", password);
  await screenshot(page, "consent");
  await press(page, "Allow");
  assert.equal(await example.exited, 0, example.output);
  assert.match(example.output, /"subject" : "admin"/);
});

test("pages cannot be framed, and a form from elsewhere is refused", async () => {
  const agent = new Agent([gatehouse.url]);
  const page = await signInPage(agent);
  assert.equal(page.headers.get("x-frame-options"), "DENY");
  assert.match(page.headers.get("content-security-policy"), /frame-ancestors 'none'/);
  const credentials = { username: "admin", password };
  assert.equal((await new Agent([gatehouse.url]).submit(page, credentials)).status, 403);
  assert.equal((await agent.submit(page, credentials, { "sec-fetch-site": "cross-site" })).status, 403);
  assert.equal((await new Agent([gatehouse.url]).open(page.url)).status, 400);

  const tab = await newPage(browser);
  await tab.goto(page.url.href);
  await screenshot(tab, "error");
});

test("password guesses are throttled, even the right one at last", async () => {
  const agent = new Agent([gatehouse.url]);
  const page = await signInPage(agent);
  const guesses = await Promise.all(
    Array.from({ length: 8 }, (_, n) => agent.submit(page, { username: "admin", password: `guess ${n}` })),
  );
  assert.ok(guesses.filter((reply) => reply.status === 401).length <= 5);
  const reply = await agent.submit(page, { username: "admin", password });
  assert.equal(reply.status, 429);
  assert.ok(Number(reply.headers.get("retry-after")) > 0);
});

test("a bad file stops the start, lists every mistake with its line, and changes nothing", async () => {
  await gatehouse.stop();
  gatehouse.env.GATEHOUSE_CONFIG = join(gatehouse.folder, "config.yaml");
  gatehouse.writeFile(`serverWorkloads:
  - name: wiki
    url: https://wiki.example.com/mcp
    timout: 5s
credentialProviders:
  - name: token
    type: access-token
    lifetime: 10 minutes
  - name: key
    type: api-key
    value: Bearer \${NOT_SET_ANYWHERE}
accessPolicies:
  - name: to-wiki
    clients: [starter-cursor]
    server: wikki
    credentialProvider: token
`);
  assert.equal(await gatehouse.launch().exited, 78);
  for (const mistake of [
    /line 4: .*did you mean 'timeout'/,
    /line 8: .*as in 30s, 10m/,
    /line 11: .*NOT_SET_ANYWHERE is not set/,
    /line 15: .*did you mean 'wiki'/,
  ]) {
    assert.match(gatehouse.log, mistake);
  }

  gatehouse.writeFile(JSON.stringify(API_ACCESS));
  Object.assign(gatehouse.env, { GATEHOUSE_KEY_ROTATION: "6s", GATEHOUSE_KEY_PUBLISH_AHEAD: "5s" });
  await gatehouse.start();
  assert.doesNotMatch(gatehouse.log, /Password/);
  const changed = (await gatehouse.events({ type: "config.changed" })).map((event) => event.name);
  assert.ok(changed.includes("starter-gateway") && !changed.includes("wiki"), String(changed));
});

test("the schema takes the example file and the starter, and refuses a misspelt key", () => {
  const read = (path) => readFileSync(join(ROOT, path), "utf8");
  const isValid = new Ajv({ allowUnionTypes: true }).compile(JSON.parse(read("docs/gatehouse.schema.json")));
  for (const file of [
    "examples/gatehouse.yaml",
    "server-config/demo-accounts.yaml",
    "src/main/resources/starter.yaml",
  ]) {
    assert.ok(isValid(parse(read(file))), JSON.stringify(isValid.errors));
  }
  assert.ok(!isValid(parse(read("examples/gatehouse.yaml").replace("deny:", "denny:"))));
});

test("the timer rotates keys: a new one is published before it signs, and the old one stays", async () => {
  const published = async () => (await gatehouse.get("/.well-known/jwks.json")).body.keys.map((key) => key.kid);
  const signingKey = async () =>
    decodeProtectedHeader(await gatehouse.machineToken("test-api", API_ACCESS.clients[0].secret)).kid;
  const atFirst = await published();
  const old = await signingKey();
  let knownBefore = atFirst;
  const madeByTimer = async () => {
    const kid = await signingKey();
    assert.ok(knownBefore.includes(kid), "a key signed before it was published");
    knownBefore = await published();
    return !atFirst.includes(kid);
  };
  await eventually(madeByTimer, "a new signing key", 60);
  assert.ok(knownBefore.includes(old));
});

test("the example file runs as it is, without a warning", async () => {
  await gatehouse.stop();
  gatehouse.env.GATEHOUSE_CONFIG = join(ROOT, "examples/gatehouse.yaml");
  await gatehouse.start();
  assert.doesNotMatch(gatehouse.log, /Configuration warning: .*(shop|assistants|no-cards|staff-to-gateway)/);
  const agent = new Agent([gatehouse.url]);
  const account = await agent.submit(await agent.open(`${gatehouse.url}/account`), { username: "admin", password });
  assert.match(account.text, /<strong>shop<\/strong>/);
});
