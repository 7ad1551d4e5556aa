// What rules and content filters cost: by themselves in a JVM of their own, and in a small call through the gateway.
import { execFileSync } from "node:child_process";
import { LEGACY } from "../../src/test/e2e/support/wire-client.js";
import { configure, gatewayClient, toolCall } from "../gatehouse.js";
import { compare } from "../load.js";
import { startPeer } from "../peers/start.js";

const ARGUMENTS = { text: "hello", amount: 50, repo: "engineering/web", to: ["a@example.com", "b@example.com"] };
const CONDITIONS = [
  "args.amount > 100",
  "has(args.region) && args.region != user.claims.region",
  "!args.repo.matches('^engineering/[a-z-]+$')",
  "args.to.exists(address, !address.endsWith('@example.com'))",
  "tool.name != 'read' && !('engineering' in user.claims.groups)",
];

export async function guards({ gatehouse }) {
  execFileSync("mvn", ["--batch-mode", "--quiet", "-Pguard-benchmark", "test-compile", "exec:exec@guards"], {
    stdio: "inherit",
  });
  const upstream = await startPeer("upstream.js");
  const names = { plain: "Neither", rules: "Five rules", filter: "All detectors, both ways" };
  const policy = (server, more) => ({ name: server, via: "gateway", clients: ["app"], server, ...more });
  try {
    await configure(
      gatehouse,
      Object.fromEntries(Object.keys(names).map((server) => [server, `${upstream.url}/1/0/0/mcp?${server}`])),
      {
        contentFilters: [
          { name: "all", type: "patterns", detect: ["secrets", "payment-cards", "ibans", "emails", "us-ssns"] },
        ],
        accessPolicies: [
          policy("rules", {
            tools: { rules: CONDITIONS.map((when, number) => ({ name: `rule-${number}`, when, then: "deny" })) },
          }),
          policy("filter", { contentFilters: ["all"] }),
        ].map((guarding) => ({ ...guarding, credentialProvider: "key" })),
      },
    );
    const contenders = Object.entries(names).map(([server, name]) => ({
      name,
      pid: gatehouse.child.process.pid,
      // With addresses, each call would also leave the filter's events.
      request: async () =>
        toolCall(
          await gatewayClient(gatehouse, LEGACY),
          `${server}_echo`,
          server === "filter" ? { ...ARGUMENTS, to: ["a", "b"] } : ARGUMENTS,
        ),
    }));
    await compare("A small tools/call", contenders);
    await compare("A small tools/call", contenders, 1, true);
  } finally {
    await upstream.stop();
  }
}
