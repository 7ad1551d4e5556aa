// Today's code beside a released WAR, each on a database of its own: small calls, large results, lists and the token endpoint.
import { LEGACY, WireClient } from "../../src/test/e2e/support/wire-client.js";
import {
  BASIC,
  clientCredentials,
  configure,
  gatewayClient,
  refreshing,
  SECRET,
  startGatehouse,
  toolCall,
  userTokens,
} from "../gatehouse.js";
import { compare, load, median } from "../load.js";
import { startPeer } from "../peers/start.js";

const MB = 1_000_000;

export async function release({ gatehouse, postgres }) {
  postgres.run("createdb", "released");
  const released = await startGatehouse(postgres, {
    ...postgres.env("released"),
    GATEHOUSE_WAR: process.env.RELEASED_WAR,
  });
  const upstream = await startPeer("upstream.js");
  const url = `${upstream.url}/1000/0/0/mcp`;
  const nodes = { Today: gatehouse, Released: released };
  const both = (request) =>
    Object.entries(nodes).map(([name, node]) => ({ name, pid: node.child.process.pid, request: () => request(node) }));
  const direct = (args) => ({
    name: "No proxy",
    pid: upstream.pid,
    request: async () => toolCall(await WireClient.open(url, "none", LEGACY), "echo", args),
  });
  try {
    for (const node of Object.values(nodes)) await configure(node, { fast: url });
    await compare("Small tools/call", both(call));
    const rows = { rowBytes: MB };
    const [today, before, plain] = await compare(
      "1 MB of rows",
      [...both((node) => call(node, rows)), direct(rows)],
      1,
    );
    console.log(`Today adds ${added(today, plain)} ms at p50; the release adds ${added(before, plain)} ms.`);
    await growth(gatehouse, direct);
    await compare("tools/list of 1,000 tools", both(list));
    await compare(
      "client_credentials",
      both((node) => clientCredentials(`${node.url}/oauth/token`)),
    );
    await compare(
      "Refresh",
      both(async (node) => refreshing(`${node.url}/oauth/token`, await userTokens(node, 20))),
    );
    await compare("Introspection", both(introspection));
  } finally {
    await Promise.all([upstream.stop(), released.stop()]);
  }
}

const added = (through, plain) => median(through.p50s.map((p50, round) => p50 - plain.p50s[round])).toFixed(1);

const call = async (node, args) => toolCall(await gatewayClient(node, LEGACY), "fast_echo", args);

async function list(node) {
  return { ...(await call(node)), body: '{"jsonrpc":"2.0","id":@N@,"method":"tools/list"}', expect: "fast_tool_999" };
}

async function introspection(node) {
  const body = `token=${await node.machineToken("bench", SECRET)}`;
  return { url: `${node.url}/oauth/introspect`, headers: BASIC, body, expect: '"active":true' };
}

/** The release cannot take part: a large enough result of many small values ends it. */
async function growth(gatehouse, direct) {
  console.log(
    "\nLarger results (1 connection)\n| MB | Added ms | For each MB | Allocated MB | For each MB |\n|---|---|---|---|---|",
  );
  for (const size of [1, 2, 4, 8, 16]) {
    const args = { rowBytes: size * MB };
    const ms = (await load(await call(gatehouse, args), 1)).p50 - (await load(await direct(args).request(), 1)).p50;
    const allocated = await allocatedMB(gatehouse, args);
    console.log(
      `| ${[size, ...[ms, ms / size, allocated, allocated / size].map((value) => value.toFixed(1))].join(" | ")} |`,
    );
  }
}

/** The growth of the heap over one call, right after a collection. */
async function allocatedMB(gatehouse, args) {
  const client = await gatewayClient(gatehouse, LEGACY);
  await client.call("fast_echo", { text: "" });
  const used = async () => {
    const { text } = await gatehouse.get("/metrics", { authorization: `Bearer ${gatehouse.apiToken}` });
    return Number(text.match(/jvm_memory_used_bytes\{area="heap"\} (\S+)/)[1]) / MB;
  };
  const samples = [];
  while (samples.length < 3) {
    gatehouse.jcmd("GC.run");
    const before = await used();
    await client.call("fast_echo", args);
    samples.push((await used()) - before);
  }
  return median(samples);
}
