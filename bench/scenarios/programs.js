// What Gatehouse adds to a call of a program that is already running, against the same call on the program's own pipes.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { ROOT } from "../../src/test/e2e/support/processes.js";
import { LEGACY } from "../../src/test/e2e/support/wire-client.js";
import { configure, gatewayClient, startGatehouse, toolCall } from "../gatehouse.js";
import { compare, median, timed } from "../load.js";

const COMMAND = [process.execPath, join(ROOT, "bench/peers/program.js")];
const DIRECT_CALLS = 20_000;

async function directMilliseconds() {
  const program = spawn(COMMAND[0], COMMAND.slice(1));
  const call = JSON.stringify({
    jsonrpc: "2.0",
    id: 1,
    method: "tools/call",
    params: { name: "echo", arguments: { text: "hello" } },
  });
  const times = [];
  while (times.length < DIRECT_CALLS) {
    const { ms } = await timed(() => {
      program.stdin.write(`${call}\n`);
      return once(program.stdout, "data");
    });
    times.push(ms);
  }
  program.stdin.end();
  return median(times);
}

export async function programs({ postgres }) {
  postgres.run("createdb", "programs");
  const gatehouse = await startGatehouse(
    { env: () => postgres.env("programs") },
    {},
    { serverWorkloads: [{ name: "piped", command: COMMAND }] },
  );
  try {
    await configure(
      gatehouse,
      {},
      { accessPolicies: [{ name: "piped", via: "gateway", clients: ["app"], server: "piped" }] },
    );
    const ours = {
      name: "Gatehouse",
      pid: gatehouse.child.process.pid,
      request: async () => toolCall(await gatewayClient(gatehouse, LEGACY), "piped_echo"),
    };
    await compare("tools/call to a program", [ours]);
    const [{ p50s }] = await compare("tools/call to a program", [ours], 1, true);
    const direct = await directMilliseconds();
    console.log(
      `Gatehouse adds ${(median(p50s) - direct).toFixed(2)} ms at p50, and ${(Math.max(...p50s) - direct).toFixed(2)} ms in the worst round.`,
    );
  } finally {
    await gatehouse.stop();
  }
}
