# Prometheus rules for a scrape job named "spanlife"; see docs/reference/alerts.md.
groups:
  - name: spanlife-service
    rules:
      - alert: SpanlifeDown
        expr: up{job="spanlife"} == 0 or absent(up{job="spanlife"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Spanlife gives no metrics. Check the service, its database and the scrape job.

      - alert: SpanlifeRunIsOverdue
        expr: spanlife_run_overdue == 1
        labels: {severity: critical}
        annotations:
          summary: A run is overdue, and none has finished since. The service's log has the cause.

      - alert: SpanlifeRunsFail
        expr: spanlife_alerts{kind="failed_run"} > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: No run has succeeded since one failed an hour ago. See the Operations page.

      # This suits a daily schedule or a faster one. Raise the hours for a slower one.
      - alert: SpanlifeNoGoodRun
        expr: time() - spanlife_last_run_timestamp_seconds{status="succeeded"} > 26 * 3600
        labels: {severity: critical}
        annotations:
          summary: No run has succeeded for 26 hours, so the lives are out of date.

      - alert: SpanlifeNoGoodRunYet
        expr: >-
          up{job="spanlife"} == 1
          unless ignoring (status) spanlife_last_run_timestamp_seconds{status="succeeded"}
        for: 26h
        labels: {severity: critical}
        annotations:
          summary: No run has ever succeeded. See the Operations page.

      - alert: SpanlifeAlertsAreNotDelivered
        expr: spanlife_deliveries_waiting > 0
        for: 30m
        labels: {severity: critical}
        annotations:
          summary: Alerts have waited in the outbox for 30 minutes. results.deliveries says why.

      - alert: SpanlifeDetailsAreOutOfDate
        expr: spanlife_details_out_of_date > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: Details that runs cannot assess, {{ $value }} in all, keep their earlier lives.

  # These follow Spanlife's own alerts, whose thresholds stand in fleet.yaml. Leave this group out if
  # Spanlife sends its alerts to Alertmanager itself.
  - name: spanlife-fleet
    rules:
      - alert: SpanlifeDetailNeedsAttention
        expr: spanlife_alerts{kind=~"life|overload"} > 0
        labels: {severity: critical}
        annotations:
          summary: "Open alerts of the kind {{ $labels.kind }}: {{ $value }}. See the Alerts page."

      - alert: SpanlifeFleetHasAlerts
        expr: spanlife_alerts{kind!~"life|overload|failed_run|overdue_run"} > 0
        labels: {severity: warning}
        annotations:
          summary: "Open alerts of the kind {{ $labels.kind }}: {{ $value }}. See the Alerts page."
