// A stdio server that prints what it should not, can be made to crash, and ignores every request to end.
import { execSync } from "node:child_process";
import { appendFileSync } from "node:fs";
import { createInterface } from "node:readline";

const [starts, ...rest] = process.argv.slice(2);
appendFileSync(starts, `${process.pid}\n`);
const key = process.env.SERVICE_TOKEN;
if (rest.includes("--broken")) throw new Error(`The key ${key} is of no use`);
process.on("SIGTERM", () => {});
setInterval(() => {}, 1000);
console.log('Starting up...\n{"level": "info"}\n');

const tools = {
  about: () => ({ pid: process.pid, rest, env: { ...process.env, SERVICE_TOKEN: key && btoa(key) } }),
  leak: () => key,
  large: () => "x".repeat(3_000_000),
  // Its parent ends at once, so it is no descendant of this program.
  helper: () => Number(execSync("sleep 600 >/dev/null 2>&1 & echo $!")),
  crash: () => process.stderr.write(`Out of luck with ${key} and ${rest}\n`, () => process.exit(3)),
};

for await (const line of createInterface({ input: process.stdin })) {
  const { id, method, params } = JSON.parse(line);
  const answer = (members) => process.stdout.write(`${JSON.stringify({ jsonrpc: "2.0", id, ...members })}\r\n`);
  if (method === "initialize") {
    answer({
      result: {
        protocolVersion: params.protocolVersion,
        capabilities: { tools: {} },
        serverInfo: { name: "untidy", version: "1" },
      },
    });
  } else if (method === "tools/list") {
    answer({ result: { tools: Object.keys(tools).map((name) => ({ name, inputSchema: { type: "object" } })) } });
  } else if (method === "tools/call") {
    process.stdout.write("Working... ");
    const text = JSON.stringify(tools[params.name]());
    if (params.name !== "crash") answer({ result: { content: [{ type: "text", text }] } });
  } else if (id !== undefined) {
    answer({ error: { code: -32601, message: "Unknown" } });
  }
}
