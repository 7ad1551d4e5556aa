// An MCP client with nothing hidden: tests see statuses, headers and every message of a stream.
export const MODERN = "2026-07-28";
export const LEGACY = "2025-11-25";
export const META = "io.modelcontextprotocol/";

export class WireClient {
  lastId = 0;

  /** A legacy client has a session afterwards. */
  static async open(url, token, revision = MODERN, capabilities = {}) {
    const client = Object.assign(new WireClient(), { url, token, revision, capabilities });
    if (revision !== MODERN) {
      const clientInfo = { name: "wire", version: "1" };
      client.greeting = await client.request("initialize", { protocolVersion: revision, capabilities, clientInfo });
      client.session = client.greeting.headers.get("mcp-session-id");
    }
    return client;
  }

  /** A header set to undefined is left out. onMessage hears a stream's messages as they come. */
  async send(body, { method = "POST", headers = {}, onMessage = () => {}, signal } = {}) {
    const all = {
      authorization: `Bearer ${this.token}`,
      "content-type": "application/json",
      accept: "application/json, text/event-stream",
      "mcp-protocol-version": this.revision === "2025-03-26" ? undefined : this.revision,
      "mcp-session-id": this.session,
      ...headers,
    };
    const response = await fetch(this.url, {
      method,
      signal: signal ?? AbortSignal.timeout(30_000),
      headers: Object.entries(all).filter(([, value]) => value !== undefined),
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
    const messages = [];
    if (response.headers.get("content-type")?.startsWith("text/event-stream")) {
      let rest = "";
      for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
        const lines = (rest + chunk).split("\n");
        rest = lines.pop();
        for (const line of lines.filter((text) => text.startsWith("data:"))) {
          messages.push(JSON.parse(line.slice(5)));
          await onMessage(messages.at(-1));
        }
      }
    } else {
      const text = await response.text();
      if (text) messages.push(...[JSON.parse(text)].flat());
    }
    const { result, error } = messages.at(-1) ?? {};
    const { status } = response;
    return { status, headers: response.headers, messages, result, error, text: result?.content?.[0]?.text };
  }

  request(method, params = {}, options = {}) {
    const message = { jsonrpc: "2.0", id: ++this.lastId, method, params };
    if (this.revision !== MODERN) return this.send(message, options);
    const own = { [`${META}protocolVersion`]: MODERN, [`${META}clientCapabilities`]: this.capabilities };
    return this.send(
      { ...message, params: { ...params, _meta: { ...own, ...params._meta } } },
      {
        ...options,
        headers: { "mcp-method": method, "mcp-name": params.name ?? params.uri ?? params.taskId, ...options.headers },
      },
    );
  }

  call(name, args = {}, params = {}, options = {}) {
    return this.request("tools/call", { name, arguments: args, ...params }, options);
  }

  /** The servers' tools, without the gateway's own, and the problems that the list reports. */
  async tools() {
    const { result } = await this.request("tools/list");
    const tools = result.tools.filter(({ name }) => !name.startsWith("gatehouse_"));
    return { tools, names: tools.map(({ name }) => name), problems: result._meta?.["dev.gatehouse/problems"] ?? [] };
  }
}
