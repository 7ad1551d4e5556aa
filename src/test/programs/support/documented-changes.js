// All that may differ between a direct answer and a relayed one. Each change is in docs/gateway.md or docs/clients.md.
import assert from "node:assert/strict";

const OWN_TOOLS = ["gatehouse_whoami", "gatehouse_connections"];
const SERVER_INFO = "io.modelcontextprotocol/serverInfo";

/** How an endpoint shows a server's names and URIs. */
export const UNCHANGED = { name: (name) => name, uri: (uri) => uri };
export const prefixedWith = (server) => ({
  name: (name) => `${server}_${name}`,
  uri: (uri) => uri.replace("://", `://${server}/`),
});

function renamed(value, naming) {
  if (Array.isArray(value)) return value.map((item) => renamed(item, naming));
  if (value === null || typeof value !== "object") return value;
  const rename = (key, member) => {
    if (key === "tools" || key === "prompts") return member.map((item) => ({ ...item, name: naming.name(item.name) }));
    if (key === "uri" || key === "uriTemplate") return naming.uri(member);
    return key === "structuredContent" ? member : renamed(member, naming);
  };
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, rename(key, member)]));
}

/** A modern result names who answers, and through the gateway that is Gatehouse. */
function nameGatehouse(expected, actual) {
  const info = actual._meta?.[SERVER_INFO];
  if (!info) return;
  assert.equal(info.name, "gatehouse");
  expected._meta = { ...expected._meta, [SERVER_INFO]: info };
}

/** The modern era requires caching hints in lists and reads, and its tools have no execution member. */
function bringToModernEra(expected, actual) {
  if ("cacheScope" in actual) Object.assign(expected, { cacheScope: "private", ttlMs: 0 });
  for (const tool of expected.tools ?? []) delete tool.execution;
}

export function assertSameAnswer(relayed, direct, { naming, clientEra, serverEra }) {
  const expected = renamed(direct, naming);
  const actual = { ...relayed };
  if (actual.tools && naming !== UNCHANGED) actual.tools = actual.tools.filter(({ name }) => !OWN_TOOLS.includes(name));
  if (clientEra === "modern") nameGatehouse(expected, actual);
  if (clientEra === "modern" && serverEra === "legacy") bringToModernEra(expected, actual);
  assert.deepEqual(actual, expected);
}
