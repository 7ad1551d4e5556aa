# Installed at a first start with no configuration file.
clientWorkloads:
  - { name: starter-claude, preset: claude, grantTypes: [authorization_code, refresh_token] }
  - { name: starter-claude-code, preset: claude-code, grantTypes: [authorization_code, refresh_token] }
  - { name: starter-vs-code, preset: vs-code, grantTypes: [authorization_code, refresh_token] }
  - { name: starter-cursor, preset: cursor, grantTypes: [authorization_code, refresh_token] }
  - { name: starter-chatgpt, preset: chatgpt, grantTypes: [authorization_code, refresh_token] }
  - { name: starter-codex, preset: codex, grantTypes: [authorization_code, refresh_token] }
  - { name: starter-gemini-cli, preset: gemini-cli, grantTypes: [authorization_code, refresh_token] }
  - { name: starter-opencode, preset: opencode, grantTypes: [authorization_code, refresh_token] }
  - { name: starter-mcp-remote, preset: mcp-remote, grantTypes: [authorization_code, refresh_token] }
  - { name: starter-mcp-inspector, preset: mcp-inspector, grantTypes: [authorization_code, refresh_token] }
  - { name: starter-mcpjam, preset: mcpjam, grantTypes: [authorization_code, refresh_token] }
trustProviders:
  - name: starter-admin
    description: The local account admin.
    identityProvider: local
    subject: [admin]
credentialProviders:
  - name: starter-token
    type: access-token
    lifetime: 10m
    refreshLifetime: 12h
accessPolicies:
  - name: starter-gateway
    description: Lets admin reach the gateway from well-known MCP clients.
    clients:
      - starter-claude
      - starter-claude-code
      - starter-vs-code
      - starter-cursor
      - starter-chatgpt
      - starter-codex
      - starter-gemini-cli
      - starter-opencode
      - starter-mcp-remote
      - starter-mcp-inspector
      - starter-mcpjam
    server: gateway
    trustProviders: [starter-admin]
    credentialProvider: starter-token
