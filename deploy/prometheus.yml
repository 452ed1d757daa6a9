scrape_configs:
  - job_name: keelwatch
    scrape_interval: 5s
    static_configs:
      - targets: ["keelwatch:8470"] # outside Compose: 127.0.0.1:8470
