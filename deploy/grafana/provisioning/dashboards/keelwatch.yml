apiVersion: 1
providers:
  - name: Keelwatch
    type: file
    options: { path: /etc/grafana/dashboards }
