global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: ["rules.yml"]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  - job_name: keelwatch
    # With service.protect_reading:
    # authorization: { credentials_file: token }
    static_configs:
      - targets: ["keelwatch:8470"] # outside Compose: 127.0.0.1:8470
