// What tracing costs: a second node sends every span to a collector that only takes them.
import { serve } from "../../src/test/e2e/support/processes.js";
import { LEGACY } from "../../src/test/e2e/support/wire-client.js";
import { configure, gatewayClient, startGatehouse, toolCall } from "../gatehouse.js";
import { compare } from "../load.js";
import { startPeer } from "../peers/start.js";

export async function tracing({ gatehouse, postgres }) {
  let bytes = 0;
  const collector = await serve((request, response) => {
    request.on("data", (chunk) => (bytes += chunk.length)).on("end", () => response.end());
  });
  postgres.run("createdb", "traced");
  const traced = await startGatehouse(postgres, {
    ...postgres.env("traced"),
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
  });
  const upstream = await startPeer("upstream.js");
  const nodes = { "Tracing on": traced, "Tracing off": gatehouse };
  try {
    for (const node of Object.values(nodes)) await configure(node, { fast: `${upstream.url}/1/0/0/mcp` });
    await compare(
      "A small tools/call",
      Object.entries(nodes).map(([name, node]) => ({
        name,
        pid: node.child.process.pid,
        request: async () => toolCall(await gatewayClient(node, LEGACY), "fast_echo"),
      })),
    );
    if (bytes === 0) throw new Error("The collector got no span");
    console.log(`The collector got ${Math.round(bytes / 1e6)} MB.`);
  } finally {
    await Promise.all([upstream.stop(), traced.stop(), collector.stop()]);
  }
}
