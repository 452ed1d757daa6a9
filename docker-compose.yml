# simulator -> Mosquitto -> Keelwatch -> Prometheus -> Alertmanager and Grafana. See docs/deploying.md.
# Ports are open to this computer alone.
x-common: &common
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local # it rotates, which the default does not

services:
  mosquitto:
    <<: *common
    image: eclipse-mosquitto:2.0.20
    volumes: ["./deploy/compose/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro"]

  keelwatch:
    <<: *common
    build: .
    command: ["run", "--config", "/etc/keelwatch/keelwatch.toml"]
    environment: ["KEELWATCH_TOKEN"] # without one, the page is read-only
    cap_drop: ["ALL"]
    ports: ["127.0.0.1:8470:8470"]
    volumes:
      - ./deploy/compose/keelwatch.toml:/etc/keelwatch/keelwatch.toml:ro
      - keelwatch:/var/lib/keelwatch
    depends_on: ["mosquitto"]

  simulator:
    <<: *common
    build: .
    command: simulate --broker mosquitto:1883 ${SIMULATE:-}
    cap_drop: ["ALL"]
    healthcheck:
      disable: true # the image's check is for the service
    depends_on: ["mosquitto"]

  prometheus:
    <<: *common
    image: prom/prometheus:v2.53.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=90d
      - --storage.tsdb.retention.size=5GB
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

  alertmanager:
    <<: *common
    image: prom/alertmanager:v0.27.0
    ports: ["127.0.0.1:9093:9093"]
    volumes:
      - ./deploy/prometheus/alertmanager.yml:/etc/alertmanager/alertmanager.yml:ro
      - alertmanager:/alertmanager

  grafana:
    <<: *common
    image: grafana/grafana:11.1.0
    environment: # anyone may look, and nobody can log in
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/keelwatch.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    depends_on: ["prometheus"]

volumes:
  keelwatch:
  prometheus:
  alertmanager:
