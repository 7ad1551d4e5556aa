# What each OAuth test starts from. A client's secret is its name followed by "-secret".
# The password is "password-for-tests", hashed at the least cost so that a sign-in is quick.
localAccounts:
  - name: alice
    password: $argon2id$v=19$m=16,t=1,p=1$AAAAAAAAAAAAAAAAAAAAAA$Ibst6dCRiDyJZx1S2pJ7pQiHgX9/zOsKKRFvmF229w8
    displayName: Alice Archer
    email: alice@example.com
    groups: [staff]
  - name: bob
    password: $argon2id$v=19$m=16,t=1,p=1$AAAAAAAAAAAAAAAAAAAAAA$Ibst6dCRiDyJZx1S2pJ7pQiHgX9/zOsKKRFvmF229w8
    groups: [staff]
  - name: guest
    password: $argon2id$v=19$m=16,t=1,p=1$AAAAAAAAAAAAAAAAAAAAAA$Ibst6dCRiDyJZx1S2pJ7pQiHgX9/zOsKKRFvmF229w8

clients:
  - name: app
    displayName: Notes App
    redirectUris: ["https://app.example/callback"]
    grantTypes: [authorization_code, refresh_token, "urn:ietf:params:oauth:grant-type:device_code"]
  - name: portal
    secret: portal-secret
    redirectUris: ["https://app.example/callback"]
    grantTypes: [authorization_code, refresh_token, "urn:ietf:params:oauth:grant-type:device_code"]
    introspects: [tracker]
  - { name: robot, secret: robot-secret, grantTypes: [client_credentials], introspects: [tracker] }
  - { name: wiki-server, secret: wiki-server-secret, introspects: [wiki] }
  # No Client Workload matches this one.
  - name: stranger
    secret: stranger-secret
    redirectUris: ["https://stranger.example/callback"]
    grantTypes: [authorization_code, client_credentials, "urn:ietf:params:oauth:grant-type:device_code"]

clientWorkloads:
  - { name: apps, clientIds: [app, portal], redirectUris: ["https://app.example/callback"] }
  - { name: robots, clientIds: [robot] }

serverWorkloads:
  - { name: wiki, url: "https://wiki.example/mcp", scopes: [read, write] }
  - { name: tracker, url: "https://tracker.example/mcp", scopes: [issues] }

trustProviders:
  - { name: staff, identityProvider: local, match: { groups: [staff] } }

accessConditions:
  - { name: office, type: network, cidrs: [198.51.100.0/24] }

credentialProviders:
  - { name: token, type: access-token, lifetime: 10m, refreshLifetime: 12h }

accessPolicies:
  - { name: staff-to-wiki, clients: [apps], server: wiki, trustProviders: [staff], credentialProvider: token }
  - { name: staff-to-tracker, clients: [apps], server: tracker, trustProviders: [staff], credentialProvider: token }
  - { name: staff-to-gateway, clients: [apps], server: gateway, trustProviders: [staff], credentialProvider: token }
  - { name: robots-to-wiki, clients: [robots], server: wiki, credentialProvider: token }
