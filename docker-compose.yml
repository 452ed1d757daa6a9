# The demo ship with Prometheus beside it. For real sensors, see docs/installing.md.
services:
  keelwatch:
    build: .
    ports: ["127.0.0.1:8470:8470"]
    volumes: ["keelwatch:/var/lib/keelwatch"]
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v2.53.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./deploy/prometheus.yml:/etc/prometheus/prometheus.yml:ro", "prometheus:/prometheus"]
    restart: unless-stopped

volumes:
  keelwatch:
  prometheus:
