# The two users of the demo. demo.sh makes their passwords.
localAccounts:
  - name: support
    displayName: Support desk
    email: support@example.com
    groups: [support]
    password: ${DEMO_SUPPORT_PASSWORD}
  - name: sales
    displayName: Sales desk
    email: sales@example.com
    groups: [sales]
    password: ${DEMO_SALES_PASSWORD}
