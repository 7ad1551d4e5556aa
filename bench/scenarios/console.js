// How long each page takes to open in a large installation: 200 servers, 5,000 tools, 2,000 policies and a million events of one day.
import assert from "node:assert/strict";
import { PASSWORD } from "../../src/test/e2e/support/agent.js";
import { launchBrowser, screenshot } from "../../src/test/e2e/support/browser.js";
import { openConsole } from "../../src/test/e2e/support/console.js";
import { eventually } from "../../src/test/e2e/support/processes.js";
import { configure, gatewayClient, startGatehouse } from "../gatehouse.js";
import { median, timed } from "../load.js";
import { startPeer } from "../peers/start.js";

const [SERVERS, TOOLS_EACH, POLICIES, GROUPS, EVENTS] = [200, 25, 2000, 100, 1_000_000];
const LOADS = 5;
const DATABASE = "console";
const range = (count, make) => Array.from({ length: count }, (_, n) => make(n));

const PAGES = [
  "dashboard",
  "servers",
  "server?server=s7",
  "server?server=s7&period=week",
  "people",
  "person?user=local:user-a",
  "clients",
  "client?client=app",
  "matrix",
  "matrix?idp=local&group=engineering&tools=s7",
  "audit",
  "audit?server=s7&outcome=denied",
  "simulator",
  "entries",
  "list?kind=accessPolicies",
  "edit?kind=accessPolicies&name=to-s7",
  "edit?kind=toolsets",
  "access",
  "approvals",
  "tools",
  "keys",
  "setup",
  "provider",
].map((page) => `/admin/${page.replace(/\?|$/, ".xhtml$&")}`);

/** user-a may use every server. Of the other policies, one in nine is for the gateway. */
function configureAll(gatehouse, upstream) {
  const to = (n) =>
    n % 9 === 0
      ? { server: "gateway", credentialProvider: "token" }
      : { via: "gateway", server: `s${n % SERVERS}`, tools: { allow: [`tool_${n % 3}*`], approve: ["tool_12"] } };
  return configure(
    gatehouse,
    Object.fromEntries(range(SERVERS, (n) => [`s${n}`, `${upstream.url}/${TOOLS_EACH}/0/0/mcp${n}`])),
    {
      clientWorkloads: ["claude", "claude-code", "vs-code", "cursor", "codex"].map((preset) => ({
        name: preset,
        preset,
      })),
      trustProviders: range(GROUPS, (n) => ({
        name: `g${n}`,
        identityProvider: "local",
        match: { groups: [`team-${n}`] },
      })),
      accessPolicies: range(POLICIES - SERVERS, (n) => ({
        name: `p${n}`,
        clients: ["*"],
        trustProviders: [`g${Math.floor(n / 18)}`],
        ...to(n),
      })),
    },
  );
}

/** Copies of a real request and its response, spread over the servers, their tools, 1,000 users and 500 clients. */
function addEvents(postgres) {
  postgres.sql(
    `WITH raised AS (UPDATE counter SET amount = amount + ${EVENTS} WHERE name = 'AUDIT' RETURNING amount - ${EVENTS} AS base),
       real AS (SELECT DISTINCT ON (event_type) event_type, occurred_at, body::jsonb FROM audit_event WHERE tool = 'echo'),
       made AS (SELECT n, md5(n::text) AS id, n / 2 AS call, CASE WHEN n % 2 = 0 THEN 'mcp.request' ELSE 'mcp.response' END AS type
         FROM generate_series(0, ${EVENTS - 1}) n),
       varied AS (SELECT *, 's' || call % ${SERVERS} AS server, 'tool_' || 1 + call / ${SERVERS} % ${TOOLS_EACH - 1} AS tool,
         CASE WHEN call % 13 = 0 THEN 'user-a' ELSE 'u' || call % 997 END AS person, CASE WHEN call % 11 = 0 THEN 'app' ELSE 'c' || call % 499 END AS client,
         CASE WHEN call % 37 = 0 THEN 'denied' WHEN n % 2 = 0 THEN 'allowed' WHEN call % 41 = 0 THEN 'failure' ELSE 'success' END AS outcome FROM made)
     INSERT INTO audit_event SELECT base + 1 + n, id, occurred_at - (${EVENTS} - n)::bigint * 80, type, outcome, person, client, server, tool,
       replace((body || jsonb_build_object('id', id, 'outcome', outcome, 'userId', person, 'client', client, 'server', server, 'tool', tool)
         || CASE WHEN n % 2 = 1 THEN jsonb_build_object('request', md5((n - 1)::text), 'durationMs', 20 + call % 300) ELSE '{}' END)::text, '": ', '":')
     FROM varied JOIN real ON event_type = type, raised`,
    DATABASE,
  );
}

async function measure(page, path) {
  const times = [];
  while (times.length < LOADS) {
    const { ms, result } = await timed(() => page.goto(path));
    assert.equal(result.status(), 200, path);
    times.push(ms);
  }
  await screenshot(page, `large${path.replace(/\W+/g, "-")}`);
  console.log(`| ${path} | ${median(times).toFixed(0)} | ${times[0].toFixed(0)} |`);
}

export async function consolePages({ postgres }) {
  postgres.run("createdb", DATABASE);
  const [gatehouse, upstream, browser] = await Promise.all([
    startGatehouse({ env: () => postgres.env(DATABASE) }),
    startPeer("upstream.js"),
    launchBrowser(),
  ]);
  try {
    await configureAll(gatehouse, upstream);
    const client = await gatewayClient(gatehouse);
    for (const server of range(SERVERS, (n) => `s${n}`)) await client.call(`${server}_echo`, { text: "hello" });
    const page = await openConsole({ gatehouse, browser });
    addEvents(postgres);
    const counted = async () =>
      !(await (await page.request.get("/admin/dashboard.xhtml")).text()).includes("still being counted");
    const { ms } = await timed(() => eventually(counted, "the counts", 300));
    postgres.sql("VACUUM ANALYZE", DATABASE);
    await page.goto("/admin");
    console.log(
      `\nCounted in ${(ms / 1000).toFixed(0)} s: ${(await page.locator(".tiles").innerText()).replace(/\s+/g, " ")}`,
    );
    console.log("| Page | Median ms until loaded in Chromium | The first time |\n|---|---|---|");
    for (const path of PAGES) await measure(page, path);
    await measure(await openConsole({ gatehouse, browser }, "user-a", PASSWORD, "/account"), "/account");
  } finally {
    await Promise.all([browser.close(), upstream.stop(), gatehouse.stop()]);
  }
}
