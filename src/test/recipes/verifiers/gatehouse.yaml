clients:
  - { name: job, secret: a-secret-for-this-test-only, grantTypes: [client_credentials] }
clientWorkloads:
  - { name: job, clientIds: [job] }
serverWorkloads:
  - { name: wiki, url: "https://wiki.example.com/mcp" }
  - { name: other, url: "https://other.example.com/mcp" }
credentialProviders:
  - { name: token, type: access-token }
accessPolicies:
  - { name: to-wiki, clients: [job], server: wiki, credentialProvider: token }
  - { name: to-other, clients: [job], server: other, credentialProvider: token }
