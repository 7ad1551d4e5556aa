import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer, text } from "node:stream/consumers";
import { after, before, test } from "node:test";
import { Agent, authorizationRequest, gatewayToken, REDIRECT_URI, USERS_AT_GATEWAY } from "../support/agent.js";
import { Gatehouse } from "../support/gatehouse.js";
import { IDP_SECRET, startOidcProvider } from "../support/oidc-idp.js";
import { eventually, sendJson } from "../support/processes.js";
import { startScripted } from "../support/scripted-server.js";
import { WireClient } from "../support/wire-client.js";
import { privateCa, PROXY_PASSWORD, relayTo, serveAs, startProxy } from "./company-network.js";
import { spansIn } from "./otlp.js";

const openTo = (server, more) => ({ name: server, via: "gateway", clients: ["*"], server, ...more });

export function behindProxyTests() {
  // Every request trusts the first CA. The second counts only where an entry names it.
  const [company, other] = [privateCa(), privateCa()];
  const spans = [];
  const stops = [];
  const started = async (pending) => ((pending = await pending), stops.push(pending.stop), pending);
  let gatehouse, proxy, upstream, front;

  before(async () => {
    proxy = await startProxy();
    upstream = await started(startScripted());
    const relay = relayTo(new URL(upstream.url).origin);
    front = await started(
      serveAs("mcp", other, (request, response) => {
        if (request.url === "/token") return sendJson(response, 200, { access_token: "upstream-token" });
        if (request.url !== "/refusing") return relay(request, response);
        sendJson(response, 401, { error: "invalid_client", error_description: "The secret s3cret has expired" });
      }),
    );
    const collector = await started(
      serveAs("traces", company, async (request, response) => {
        if (request.headers["x-key"] === "k") spans.push(...spansIn(await buffer(request)));
        response.end();
      }),
    );
    gatehouse = await Gatehouse.prepare({
      HTTPS_PROXY: proxy.url,
      http_proxy: proxy.url,
      NO_PROXY: ".direct.example.com",
      GATEHOUSE_CA_CERTIFICATES_FILE: company.file,
      OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
      OTEL_EXPORTER_OTLP_HEADERS: "x-key=k",
      OTEL_BSP_SCHEDULE_DELAY: "200",
    });
    gatehouse.env.GATEHOUSE_METRICS_TOKEN_FILE = join(gatehouse.folder, "metrics-token");
    writeFileSync(gatehouse.env.GATEHOUSE_METRICS_TOKEN_FILE, "\ufeffmetrics-token\r\n", "utf16le");
    gatehouse.env.GATEHOUSE_JAVA_OPTS += ` ${proxy.javaOption}`;
    await gatehouse.start();
  });

  after(async () => {
    await Promise.all([...stops.map((stop) => stop()), proxy.child.stop()]);
    await gatehouse.stop();
    assert.ok(!gatehouse.log.includes(PROXY_PASSWORD));
  });

  async function clientOf(...configs) {
    await gatehouse.configure(USERS_AT_GATEWAY, ...configs);
    return WireClient.open(`${gatehouse.url}/mcp`, await gatewayToken(gatehouse, "user-a"));
  }
  const secure = () => ({ name: "secure", url: `${front.url}/mcp`, caCertificate: other.cert });
  const machine = (name, path) => {
    return { name, type: "client-credentials", tokenUrl: front.url + path, clientId: "g", clientSecret: "s3cret" };
  };

  test("servers are reached through it with and without TLS, but not on loopback or under NO_PROXY", async () => {
    const servers = [
      secure(),
      { name: "plain", url: upstream.url.replace("127.0.0.1", "mcp.example.com") },
      { name: "near", url: upstream.url },
      { name: "exempt", url: "https://mcp.direct.example.com/mcp" },
      { name: "untrusted", url: `${front.url}/other` },
    ];
    const client = await clientOf({
      serverWorkloads: servers,
      credentialProviders: [machine("machine", "/token")],
      accessPolicies: servers.map(({ name }) => openTo(name, name === "secure" && { credentialProvider: "machine" })),
    });
    for (const name of ["secure", "plain", "near"]) assert.equal((await client.call(`${name}_echo`)).text, "{}", name);
    const [first] = upstream.sent("tools/call");
    assert.equal(first.headers.authorization, "Bearer upstream-token");
    assert.ok(upstream.seen.every(({ headers }) => !headers["proxy-authorization"]));
    assert.match((await client.call("untrusted_echo")).error.message, /certificate is not trusted/);
    assert.match((await client.call("exempt_echo")).error.message, /it cannot be reached/);
    assert.doesNotMatch(proxy.child.output, /direct\.example|http:\/\/127\.0\.0\.1/);
  });

  test("a call leaves two spans, a metric, and events that say what the client is", async () => {
    const client = await clientOf({ serverWorkloads: [secure()], accessPolicies: [openTo("secure")] });
    const [trace, parent] = ["1".repeat(32), "2".repeat(16)];
    await client.request("tools/call", { name: "secure_echo", _meta: { traceparent: `00-${trace}-${parent}-01` } });
    const ofKind = (kind) => eventually(() => spans.find((span) => span.trace === trace && span.kind === kind), kind);
    const [request, child] = [await ofKind("server"), await ofKind("client")];
    assert.deepEqual([request.name, request.parent], ["tools/call secure_echo", parent]);
    assert.deepEqual([child.name, child.parent], ["tools/call echo", request.id]);
    assert.equal(child.attributes["gen_ai.tool.name"], "echo");
    const sent = upstream.sent("tools/call").at(-1);
    assert.equal(sent.headers.traceparent, `00-${trace}-${child.id}-01`);
    assert.ok(sent.raw.includes(sent.headers.traceparent));

    const metrics = await gatehouse.get("/metrics", { authorization: "Bearer metrics-token" });
    assert.match(metrics.text, /upstream_call_seconds_count\{method="tools\/call",outcome="success",server="secure"/);
    const [event] = await gatehouse.events({ type: "mcp.response", tool: "echo" });
    const [issued] = await gatehouse.events({ type: "token.issued", client: "app" });
    assert.deepEqual([event.clientWorkloads, event.clientName, event.grantId], [["app"], "app", issued.grantId]);
    assert.ok(issued.credentialProvider);
  });

  test("a token endpoint's reason reaches the admin and not the user, without the secret", async () => {
    const client = await clientOf({
      serverWorkloads: [secure()],
      credentialProviders: [machine("expired", "/refusing")],
      accessPolicies: [openTo("secure", { credentialProvider: "expired" })],
    });
    const { message } = (await client.call("secure_echo")).error;
    assert.doesNotMatch(message, /has expired/);
    const [event] = await gatehouse.events({ type: "mcp.response" });
    assert.match(event.reason, /The secret \*\*\* has expired/);
  });

  test("a user signs in at a provider behind it, for a client whose document is behind it", async () => {
    const idp = await started(startOidcProvider([`${gatehouse.url}/idp/corp/callback`], { dee: {} }));
    const metadata = await (await fetch(`${idp.url}/.well-known/openid-configuration`)).json();
    const hosted = await started(
      serveAs("idp", other, (request, response) =>
        request.url === "/discovery?appid=1"
          ? sendJson(response, 200, {
              ...metadata,
              token_endpoint: `${hosted.url}/token`,
              jwks_uri: `${hosted.url}/jwks`,
            })
          : relayTo(idp.url)(request, response),
      ),
    );
    const site = await started(
      serveAs("client", company, (request, response) =>
        sendJson(response, 200, {
          client_id: site.url + request.url,
          client_name: "Far",
          redirect_uris: [REDIRECT_URI],
        }),
      ),
    );
    const corp = { name: "corp", type: "oidc", issuer: idp.url, clientId: "gatehouse", clientSecret: IDP_SECRET };
    await gatehouse.configure({
      identityProviders: [{ ...corp, discoveryUrl: `${hosted.url}/discovery?appid=1`, caCertificate: other.cert }],
      trustProviders: [{ name: "corp", identityProvider: "corp" }],
      clientWorkloads: [{ name: "far", clientIds: [`${site.url}/client.json`] }],
      credentialProviders: [{ name: "token", type: "access-token" }],
      accessPolicies: [
        { name: "far", clients: ["far"], server: "gateway", trustProviders: ["corp"], credentialProvider: "token" },
      ],
    });
    const agent = new Agent([gatehouse.url, idp.url]);
    const { url } = authorizationRequest(gatehouse, { client_id: `${site.url}/client.json` });
    const page = await agent.pass(await agent.open(url), "dee");
    assert.ok(page.location?.searchParams.get("code"), page.text);
  });

  test("log streams use it, shrink for a small receiver, and show a receiver's reason; doctor names each fault", async () => {
    const got = [];
    const receiver = await started(
      serveAs("logs", other, async (request, response) => {
        const body = await text(request);
        if (request.url === "/splunk") return sendJson(response, 400, { text: "Incorrect index", code: 7 });
        if (body.length > 4000) return response.writeHead(413).end();
        got.push(...JSON.parse(body));
        response.end();
      }),
    );
    const trusted = { caCertificate: other.cert };
    await gatehouse.configure({
      serverWorkloads: [secure(), { name: "untrusted", url: `${front.url}/other` }],
      logStreams: [
        { name: "small", type: "webhook", url: receiver.url, ...trusted },
        { name: "splunk", type: "splunk-hec", url: `${receiver.url}/splunk`, token: "hec", ...trusted },
        { name: "out", type: "stdout", events: ["signin"] },
      ],
    });
    const all = await gatehouse.events({ limit: 1000 });
    await eventually(() => all.every(({ id }) => got.some((event) => event.id === id)), "every event", 40);
    await gatehouse.child.prints(/HTTP 400: 'Incorrect index'/, 10);
    await gatehouse.child.prints(/^\{"version":1,"id":"\w+","type":"signin"/m, 10);

    const report = await gatehouse.command("doctor");
    assert.equal(report.status, 1, report.output);
    assert.match(report.output, /ok +Server 'secure'/);
    assert.match(report.output, /ok +Log stream 'small'/);
    assert.match(report.output, /FAULT +Server 'untrusted': its TLS certificate is from no trusted CA/);
    assert.match(report.output, /FAULT +Log stream 'splunk'.*Incorrect index[^]*Faults: 2/);
    const misspelt = proxy.url.replace(PROXY_PASSWORD, "wrong");
    const wrong = await gatehouse.command("doctor", { HTTPS_PROXY: misspelt, http_proxy: misspelt });
    assert.match(wrong.output, /FAULT +Server 'secure': the proxy answered HTTP 40[17]/);
  });
}
