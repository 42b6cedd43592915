# Run with `promtool test rules alerts_test.yaml`. Time starts at 0.
rule_files: [alerts.yaml]
evaluation_interval: 5m
tests:
  - name: a healthy service fires nothing
    interval: 5m
    input_series:
      - {series: 'up{job="spanlife"}', values: 1x20 0 1x320}
      - {series: 'spanlife_run_overdue{job="spanlife"}', values: 0x340}
      - {series: 'spanlife_alerts{job="spanlife",kind="failed_run"}', values: 0x16 1x6 0x320}
      - {series: 'spanlife_alerts{job="spanlife",kind="life"}', values: 0x340}
      - {series: 'spanlife_deliveries_waiting{job="spanlife"}', values: 0x19 2x2 0x320}
      - {series: 'spanlife_details_out_of_date{job="spanlife"}', values: 0x340}
      - series: spanlife_last_run_timestamp_seconds{job="spanlife",status="succeeded"}
        values: 0+300x340
      - series: spanlife_last_run_timestamp_seconds{job="spanlife",status="failed"}
        values: 0x340
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[28h])', eval_time: 28h, exp_samples: []}

  - name: a service that has stopped, or is not scraped
    interval: 5m
    input_series:
      - {series: 'up{job="spanlife"}', values: 1 1 0 0 stale}
    alert_rule_test:
      - {alertname: SpanlifeDown, eval_time: 10m}
      - alertname: SpanlifeDown
        eval_time: 15m
        exp_alerts: &down
          - exp_labels: {job: spanlife, severity: critical}
            exp_annotations:
              summary: Spanlife gives no metrics. Check the service, its database and the scrape job.
      - {alertname: SpanlifeDown, eval_time: 40m, exp_alerts: *down}

  - name: each fault fires its own rule after its own time
    interval: 5m
    input_series:
      - {series: 'up{job="spanlife",instance="old"}', values: 1x340}
      - {series: 'up{job="spanlife",instance="new"}', values: 1x340}
      - series: spanlife_last_run_timestamp_seconds{job="spanlife",instance="old",status="succeeded"}
        values: 0x340
      - {series: spanlife_run_overdue, values: 0 0 1x340}
      - {series: spanlife_deliveries_waiting, values: 3x340}
      - {series: spanlife_details_out_of_date, values: 1x340}
      - {series: 'spanlife_alerts{kind="failed_run"}', values: 1x340}
      - {series: 'spanlife_alerts{kind="overdue_run"}', values: 0 0 1x340}
      - {series: 'spanlife_alerts{kind="life"}', values: 0x3 2x340}
      - {series: 'spanlife_alerts{kind="silence"}', values: 0 1x340}
    promql_expr_test:
      # The minute in which each first fires.
      - expr: >-
          min by (alertname, instance, kind)
          (min_over_time(timestamp(ALERTS{alertstate="firing"})[28h:5m])) / 60
        eval_time: 27h
        exp_samples:
          - {labels: '{alertname="SpanlifeFleetHasAlerts",kind="silence"}', value: 5}
          - {labels: '{alertname="SpanlifeRunIsOverdue"}', value: 10}
          - {labels: '{alertname="SpanlifeDetailNeedsAttention",kind="life"}', value: 20}
          - {labels: '{alertname="SpanlifeAlertsAreNotDelivered"}', value: 30}
          - {labels: '{alertname="SpanlifeRunsFail",kind="failed_run"}', value: 60}
          - {labels: '{alertname="SpanlifeDetailsAreOutOfDate"}', value: 60}
          - {labels: '{alertname="SpanlifeNoGoodRunYet",instance="new"}', value: 1560}
          - {labels: '{alertname="SpanlifeNoGoodRun",instance="old"}', value: 1565}
