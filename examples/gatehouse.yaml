# yaml-language-server: $schema=../docs/gatehouse.schema.json
#
# A whole configuration, and the one that the demo starts from. To run it as it is, and sign in as admin:
#   GATEHOUSE_CONFIG=examples/gatehouse.yaml server-config/run
#   server-config/run sample    # the shop, in a second terminal

serverWorkloads:
  - name: shop
    description: A sample server
    url: http://127.0.0.1:8081/mcp

# Which applications may ask.
clientWorkloads:
  - name: assistants
    preset: [claude-code, codex, cursor, gemini-cli, mcp-inspector, mcp-remote, opencode, vs-code]
    grantTypes: [authorization_code, refresh_token]

# Who the user must be. For your own staff, name an Identity Provider in place of local.
trustProviders:
  - { name: support, identityProvider: local, match: { groups: [support] } }
  - { name: sales, identityProvider: local, match: { groups: [sales] } }
  - { name: admin-account, identityProvider: local, subject: [admin] }

credentialProviders:
  - { name: gateway-token, type: access-token, lifetime: 10m, refreshLifetime: 12h }

contentFilters:
  - { name: no-cards, type: patterns, detect: [payment-cards, secrets] }

accessPolicies:
  # The first hop: who gets a token for the gateway.
  - name: staff-to-gateway
    clients: [assistants]
    server: gateway
    trustProviders: [support, sales, admin-account]
    credentialProvider: gateway-token

  # The second hop: what they may do at the shop. It is checked on every call.
  - name: support-to-shop
    via: gateway
    clients: [assistants]
    server: shop
    trustProviders: [support, admin-account]
    contentFilters: [no-cards]
    approvalTimeout: 1h
    recordArguments: true
    tools:
      deny: [delete_customer]
      rules:
        - { name: large-refunds, tools: [refund], when: args.amount > 100, then: approve }

  - name: sales-to-shop
    via: gateway
    clients: [assistants]
    server: shop
    trustProviders: [sales]
    contentFilters: [no-cards]
    tools: { readOnly: true }
