route:
  receiver: crew
  group_by: ["vessel", "instance", "alertname"]
  group_wait: 10s
  repeat_interval: 4h
  routes:
    - matchers: ['severity="info"']
      receiver: nobody

receivers:
  # Alerts show only on Alertmanager's own page until you add email_configs, webhook_configs or the like here.
  - name: crew
  - name: nobody
