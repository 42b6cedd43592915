apiVersion: 1
providers:
  - name: Spanlife
    folder: Spanlife
    type: file
    options:
      path: /etc/grafana/dashboards
