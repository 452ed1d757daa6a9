# Aboard: keeps every metric, and sends the slow results ashore. See docs/deploying.md.
# Paths are relative to this file; copy deploy/prometheus/rules.yml beside it.
global:
  scrape_interval: 15s
  evaluation_interval: 15s
  external_labels:
    vessel: aurora # each vessel's own

rule_files: ["rules.yml"]

scrape_configs:
  - job_name: keelwatch
    static_configs:
      - targets: ["127.0.0.1:8470"]

remote_write:
  - url: https://shore.example:9090/api/v1/write
    tls_config: { ca_file: ca.pem, cert_file: vessel.pem, key_file: vessel.key }
    remote_timeout: 60s
    metadata_config: { send: false }
    queue_config: # few and large requests, for a satellite link
      max_shards: 2
      batch_send_deadline: 30s
      min_backoff: 1s
      max_backoff: 60s
    write_relabel_configs:
      # A roll or a heave sampled this seldom says nothing, so only statistics and health are sent.
      - source_labels: [__name__]
        action: keep
        regex: up|keelwatch_(alerts?_.+|(stability|seastate|inclinometer|resonance|modes|faults)_.+|stage_valid|source_stale|source_connections_total|process_start_time_seconds|build_info)
