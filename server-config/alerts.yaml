# Example alert rules for Prometheus. They assume a scrape job named gatehouse.
groups:
  - name: gatehouse
    rules:
      - alert: GatehouseDown
        expr: up{job="gatehouse"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer."
      - alert: GatehouseDatabaseAway
        expr: gatehouse_database_up == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot use its database, and answers 503."
      - alert: GatehouseServerFailing
        expr: |
          sum by (server) (rate(gatehouse_upstream_call_seconds_count{outcome=~"failure|timeout"}[5m]))
            / sum by (server) (rate(gatehouse_upstream_call_seconds_count[5m])) > 0.1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "More than a tenth of the calls to {{ $labels.server }} fail."
      - alert: GatehouseLogStreamBehind
        expr: max by (stream) (min_over_time(gatehouse_log_stream_backlog[15m])) > 10000
        labels: { severity: warning }
        annotations:
          summary: "Log stream {{ $labels.stream }} has been behind for 15 minutes. Its entry in the console says why."
      - alert: GatehouseOutOfRoom
        expr: gatehouse_payload_bytes / gatehouse_payload_budget_bytes > 0.9
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has little room for payloads. Give it a larger heap, or add a node."
