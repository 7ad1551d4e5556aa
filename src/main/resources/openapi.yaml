openapi: 3.1.0
info:
  title: Gatehouse admin API
  version: "1"
  description: Reading needs the scope auditor or admin, and changing needs admin. Secrets are shown as (hidden); sent back, that keeps them.
servers:
  - url: ${BASE}/api/v1
security:
  - gatehouse: [admin]
components:
  securitySchemes:
    gatehouse:
      type: oauth2
      description: A Gatehouse access token for the resource ${BASE}/api.
      flows:
        clientCredentials:
          tokenUrl: ${BASE}/oauth/token
          scopes: { admin: Read and change everything, auditor: Read everything }
  responses:
    Problem:
      description: An RFC 9457 problem. Status 422 lists each mistake under errors.
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
  schemas:
    Configuration: { type: object, additionalProperties: false }
    Problem:
      type: object
      properties:
        type: &text { type: string }
        title: *text
        status: { type: integer }
        detail: *text
        code: *text
        errors:
          type: array
          items: { type: object, properties: { path: *text, line: { type: integer }, message: *text } }
    Question:
      type: object
      description: Either event alone, or a server with a client.
      properties:
        event: *text
        clientId: *text
        redirectUri: *text
        clientWorkload: *text
        grantType: *text
        user: { type: object, properties: { idp: *text, subject: *text, claims: { type: object } } }
        server: *text
        via: { const: gateway }
        tool: *text
        prompt: *text
        resource: *text
        scopes: { type: array, items: *text, description: "The gateway token's scopes. Default: mcp. A single * means all that it can get." }
        time: &time { type: string, format: date-time }
        address: *text
        browserAddress: *text
        arguments: { type: object }
        consent: { type: object, description: "How the user narrowed the grant: servers, a list, and readOnly." }
        dpop: { type: boolean }
paths:
  /config:
    get:
      summary: The whole configuration, without secrets
      responses:
        "200":
          description: The configuration. Its ETag changes with any entry.
          content: &configuration
            application/json: { schema: { $ref: "#/components/schemas/Configuration" } }
        default: &problem { $ref: "#/components/responses/Problem" }
    put:
      summary: Replace all that the configuration file does not define, whole or not at all
      parameters:
        - { name: dryRun, in: query, description: Only return the difference., schema: { type: boolean } }
        - &ifMatch { name: If-Match, in: header, schema: *text }
      requestBody: { required: true, content: *configuration }
      responses:
        "200": { description: "applied; changes with action, kind, name, before, after and ends; and warnings.", content: &object { application/json: { schema: { type: object } } } }
        default: *problem
  /config/warnings:
    get:
      summary: The risky or ineffective entries, each with kind, name, message and remedy
      responses: { "200": { description: A list under items., content: *object }, default: *problem }
  /explain:
    post:
      summary: Try a request, or a recorded event, against the present policy
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/Question" } } }
      responses:
        "200": { description: "allowed, needsApproval, reason, rules, undecidedRules, and for each hop every policy's checks.", content: *object }
        default: *problem
  /events:
    get:
      summary: Search the audit trail, newest first
      parameters:
        - { name: type, in: query, schema: *text }
        - { name: outcome, in: query, schema: { enum: [allowed, denied, success, failure] } }
        - { name: userId, in: query, schema: *text }
        - &client { name: client, in: query, schema: *text }
        - { name: server, in: query, schema: *text }
        - { name: tool, in: query, schema: *text }
        - { name: id, in: query, schema: *text }
        - { name: from, in: query, description: Inclusive., schema: *time }
        - { name: to, in: query, description: Exclusive., schema: *time }
        - { name: limit, in: query, schema: { type: integer, minimum: 1, maximum: 1000, default: 100 } }
        - { name: cursor, in: query, description: The nextCursor of the page before., schema: *text }
      responses:
        "200": { description: "events, and nextCursor if there may be more, even after a short page.", content: *object }
        default: *problem
  /events/{id}:
    parameters: &byId [{ name: id, in: path, required: true, schema: *text }]
    get:
      summary: One event
      responses: { "200": { description: The event., content: *object }, default: *problem }
  /live/grants:
    get:
      summary: Live grants, newest first and 200 at a time
      parameters: [&user { name: user, in: query, description: "idp:subject, or a whole e-mail address, name or subject", schema: *text }, *client, &cursor { name: cursor, in: query, description: The nextCursor of the page before., schema: *text }]
      responses: &items { "200": { description: A list under items., content: *object }, default: *problem }
    delete:
      summary: End all of a client's tokens, grants and consents
      parameters: [{ <<: *client, required: true }]
      responses: { "200": { description: The number of grants., content: *object }, default: *problem }
  /live/grants/{id}:
    parameters: *byId
    delete:
      summary: Revoke a grant with all its tokens
      responses: &done { "204": { description: Done. }, default: *problem }
  /live/sessions:
    get: { summary: "Browser sessions, 200 at a time", parameters: [*user, *cursor], responses: *items }
  /live/sessions/{id}:
    parameters: *byId
    delete: { summary: End a browser session, responses: *done }
  /live/users:
    get:
      summary: People who have signed in, 50 at a time, by any part of a name, e-mail address or subject
      parameters: [{ name: q, in: query, schema: *text }, { name: offset, in: query, schema: { type: integer } }]
      responses: *items
    delete:
      summary: End a user's sessions, grants, consents and upstream connections
      parameters: [{ <<: *user, required: true }]
      responses:
        <<: *done
        "200": &ended { description: "Whom a name led to, as user, and the numbers of sessions, grants and connections ended", content: *object }
  /live/users/block:
    post:
      summary: Add a Blocked User, and end all that they have
      parameters: [{ <<: *user, required: true }]
      responses: { "200": *ended, default: *problem }
  /live/clients:
    get:
      summary: Self-registered clients, 200 at a time
      parameters: [{ name: q, in: query, schema: *text }, { name: offset, in: query, schema: { type: integer } }]
      responses: *items
  /live/clients/{id}:
    parameters: *byId
    delete: { summary: Delete a self-registered client with its tokens, responses: *done }
  /live/keys:
    get: { summary: The published signing keys, responses: *items }
    post: { summary: Publish new keys that sign shortly, responses: *done }
  /live/keys/{id}:
    parameters: *byId
    delete: { summary: Retire a leaked key at once, responses: *done }
  /guards/tools:
    get:
      summary: The definitions of tools, prompts and instructions that wait for review or, with server, all of that server's
      parameters: [{ name: server, in: query, schema: *text }]
      responses: *items
  /guards/tools/{server}/{hash}:
    parameters: &byHash
      - { name: server, in: path, required: true, schema: *text }
      - { name: hash, in: path, required: true, schema: *text }
    delete: { summary: Forget a tool definition, responses: *done }
  /guards/tools/{server}/{hash}/accept:
    parameters: *byHash
    post: { summary: Accept a tool definition, responses: *done }
  /guards/approvals:
    get: { summary: The requests for approval that have not expired, responses: *items }
  /guards/approvals/{id}:
    parameters: *byId
    delete: { summary: Deny a call that has not run yet, responses: *done }
  /guards/usage/{policy}:
    parameters: [{ name: policy, in: path, required: true, schema: *text }]
    get:
      summary: The tools that a second-hop policy was used for, and the smallest list that covers them
      responses: { "200": { description: "replayed, complete, calls and suggestedAllow.", content: *object }, default: *problem }
x-each-kind:
  /KIND:
    get: { summary: List each LABEL, responses: *items }
    post:
      summary: Create one LABEL
      requestBody: &entryBody
        required: true
        content: &entry { application/json: { schema: { $ref: "#/components/schemas/SCHEMA" } } }
      responses:
        "201": &stored { description: The entry as it is stored., headers: { ETag: { schema: *text } }, content: *entry }
        default: *problem
  /KIND/{name}:
    parameters: [{ name: name, in: path, required: true, schema: *text }]
    get: { summary: Read one LABEL, responses: { "200": *stored, default: *problem } }
    put:
      summary: Replace one LABEL
      parameters: [{ <<: *ifMatch, required: true }]
      requestBody: *entryBody
      responses: { "200": *stored, default: *problem }
    delete: { summary: Delete one LABEL that nothing uses, parameters: [*ifMatch], responses: *done }
