// The protocol's reference server, a legacy one with sessions.
import { join } from "node:path";
import { Child, E2E, freePort } from "./processes.js";

export async function startEverything(port, transport = "streamableHttp") {
  port ??= await freePort();
  const script = join(E2E, "node_modules/@modelcontextprotocol/server-everything/dist/index.js");
  const child = new Child(process.execPath, ["--import", join(E2E, "support/loopback-only.js"), script, transport], {
    PORT: String(port),
  });
  await child.prints(/listening|running on port/);
  return { port, url: `http://127.0.0.1:${port}/${transport === "sse" ? "sse" : "mcp"}`, stop: () => child.stop() };
}
