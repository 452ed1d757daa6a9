groups:
  # Keelwatch has applied the limits and hold times, so Prometheus and the bridge agree. A limit on a metric would
  # also end silently when its value went stale.
  - name: keelwatch-alerts
    rules:
      - alert: KeelwatchAlarm
        expr: keelwatch_alert_active{priority="alarm"} == 1
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.title }}"
          description: Keelwatch's page has the figures, and what to check.
      - alert: KeelwatchWarning
        expr: keelwatch_alert_active{priority="warning"} == 1
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.title }}"
          description: Keelwatch's page has the figures, and what to check.

  # What Keelwatch cannot say, or does not say, of itself. The limits are our own judgement.
  - name: keelwatch-service
    rules:
      - alert: KeelwatchDown
        expr: up{job="keelwatch"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Keelwatch does not answer
          description: Its alerts are unknown, not over. Check the service and its log.
      - alert: KeelwatchAlarmUnattended
        expr: keelwatch_alerts_unacknowledged{priority="alarm"} > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: An alarm has not been acknowledged for five minutes
          description: Check that somebody sees the display.
      - alert: KeelwatchRestarting
        expr: changes(keelwatch_process_start_time_seconds[30m]) >= 3
        labels: { severity: warning }
        annotations:
          summary: Keelwatch keeps restarting
          description: Check its log, the power and the free memory.
      - alert: KeelwatchSourceFlapping
        expr: increase(keelwatch_source_connections_total[15m]) > 5
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.source }} keeps reconnecting"
          description: Check its cable, adapter or network.
      - alert: KeelwatchNoResult
        expr: keelwatch_stage_valid == 0
        for: 1h
        labels: { severity: info }
        annotations:
          summary: "{{ $labels.stage }} has had no valid result for an hour"
          description: The page gives the reason. In port or in a calm, this is normal for several stages.
