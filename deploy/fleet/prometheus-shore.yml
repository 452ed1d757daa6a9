# Ashore. Copy deploy/prometheus/rules.yml beside this file, and start with
#   prometheus --config.file=prometheus-shore.yml --web.config.file=prometheus-shore-web.yml \
#       --web.enable-remote-write-receiver
global:
  evaluation_interval: 15s

storage:
  tsdb:
    out_of_order_time_window: 1d # else the backlog of a vessel that was out of reach is refused as too old

rule_files: ["rules.yml", "prometheus-shore-rules.yml"]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]
