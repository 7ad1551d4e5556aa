// One user's browser and MCP client, and the three ways in which they use a sign-in.
import assert from "node:assert/strict";
import { Agent, authorizationRequest } from "../../e2e/support/agent.js";
import { WireClient } from "../../e2e/support/wire-client.js";

export class Browser {
  /** The scope is what the MCP client asks of Gatehouse. */
  constructor(gatehouse, provider, user, scope) {
    Object.assign(this, { gatehouse, provider, user, scope });
    this.agent = new Agent([gatehouse.url, provider.issuer]);
  }

  /** Types the password at Keycloak, and gets a grant. */
  async signIn() {
    const { url, exchange } = this.#authorizationRequest();
    const page = await this.agent.pass(await this.#open(url), this.user.username);
    const code = page.location?.searchParams.get("code");
    assert.ok(code, `No code: ${page.location ?? page.text}`);
    const reply = await this.gatehouse.token({ ...exchange, code });
    assert.equal(reply.status, 200, reply.text);
    this.refreshToken = reply.body.refresh_token;
    this.client = await WireClient.open(`${this.gatehouse.url}/mcp`, reply.body.access_token);
    return this;
  }

  /** Returns the status. */
  async call() {
    return (await this.client.call("gatehouse_whoami")).status;
  }

  /** Returns the status, or the error of a refusal. */
  async refresh() {
    const form = { grant_type: "refresh_token", client_id: "app", refresh_token: this.refreshToken };
    const { status, body } = await this.gatehouse.token(form);
    this.refreshToken = body.refresh_token ?? this.refreshToken;
    return status === 400 ? body.error : status;
  }

  /** Asks for a code and types no password. Returns "code", "password" if Keycloak asks for one, an error or a status. */
  async newCode() {
    let page = await this.#open(this.#authorizationRequest().url);
    if (page.text.includes('value="allow"')) page = await this.agent.submit(page, { decision: "allow" });
    if (page.location) return page.location.searchParams.get("error") ?? "code";
    return page.text.includes('name="password"') ? "password" : page.status;
  }

  async seesConsole() {
    return (await this.#open(`${this.gatehouse.url}/admin/dashboard.xhtml`)).text.includes("Decisions of the last");
  }

  /** RP-initiated logout, with the question that Keycloak asks if it has a session. */
  async logOut() {
    const page = await this.agent.open(`${this.provider.issuer}/protocol/openid-connect/logout`);
    const last = page.text.includes("confirmLogout") ? await this.agent.submit(page, { confirmLogout: "" }) : page;
    assert.match(last.text, /You are logged out/);
  }

  #authorizationRequest() {
    const params = { client_id: "app", resource: `${this.gatehouse.url}/mcp`, scope: this.scope };
    return authorizationRequest(this.gatehouse, params);
  }

  /** Chooses Keycloak if Gatehouse offers a choice. */
  async #open(url) {
    const page = await this.agent.open(url);
    return page.text.includes('name="provider"') ? this.agent.submit(page, { provider: this.provider.name }) : page;
  }
}
