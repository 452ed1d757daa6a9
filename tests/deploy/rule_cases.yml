# For `promtool test rules`. Each rule has a series that must fire it and one that must not.
rule_files: ["../../deploy/prometheus/rules.yml", "../../deploy/fleet/prometheus-shore-rules.yml"]
evaluation_interval: 1m

tests:
  - name: alarms and warnings are passed on while their cause lasts, and cautions are not
    interval: 1m
    input_series:
      - { series: 'keelwatch_alert_active{priority="alarm", title="GM is too low"}', values: "1 1 0" }
      - { series: 'keelwatch_alert_active{priority="warning", title="Sensors disagree"}', values: "1 1 stale" }
      - { series: 'keelwatch_alert_active{priority="caution", title="GM may be falling"}', values: "1 1 1" }
    alert_rule_test:
      - eval_time: 1m
        alertname: KeelwatchAlarm
        exp_alerts:
          - exp_labels: { severity: critical, priority: alarm, title: GM is too low }
            exp_annotations:
              summary: GM is too low
              description: Keelwatch's page has the figures, and what to check.
      - eval_time: 1m
        alertname: KeelwatchWarning
        exp_alerts:
          - exp_labels: { severity: warning, priority: warning, title: Sensors disagree }
            exp_annotations:
              summary: Sensors disagree
              description: Keelwatch's page has the figures, and what to check.
      - { eval_time: 2m, alertname: KeelwatchAlarm }
      - { eval_time: 2m, alertname: KeelwatchWarning }

  - name: one missed scrape is no outage
    interval: 1m
    input_series:
      - { series: 'up{job="keelwatch"}', values: "1 0 1 0 0" }
      - { series: 'up{job="other"}', values: "0x4" }
    alert_rule_test:
      - { eval_time: 1m, alertname: KeelwatchDown }
      - eval_time: 4m
        alertname: KeelwatchDown
        exp_alerts:
          - exp_labels: { severity: critical, job: keelwatch }
            exp_annotations:
              summary: Keelwatch does not answer
              description: Its alerts are unknown, not over. Check the service and its log.

  - name: slow troubles
    interval: 1m
    input_series:
      - { series: 'keelwatch_alerts_unacknowledged{priority="alarm"}', values: "1x10" }
      - { series: 'keelwatch_alerts_unacknowledged{priority="warning"}', values: "1x10" }
      - { series: 'keelwatch_process_start_time_seconds{instance="looping"}', values: "0+60x10" }
      - { series: 'keelwatch_process_start_time_seconds{instance="upgraded"}', values: "0x4 300x5" }
      - { series: 'keelwatch_source_connections_total{source="imu"}', values: "1+1x15" }
      - { series: 'keelwatch_source_connections_total{source="compass"}', values: "1x7 2x7" }
      - { series: 'keelwatch_stage_valid{stage="stability"}', values: "0x70" }
      - { series: 'keelwatch_stage_valid{stage="heave"}', values: "0x30 1 0x40" }
    alert_rule_test:
      - { eval_time: 4m, alertname: KeelwatchAlarmUnattended }
      - eval_time: 5m
        alertname: KeelwatchAlarmUnattended
        exp_alerts:
          - exp_labels: { severity: critical, priority: alarm }
            exp_annotations:
              summary: An alarm has not been acknowledged for five minutes
              description: Check that somebody sees the display.
      - eval_time: 10m
        alertname: KeelwatchRestarting
        exp_alerts:
          - exp_labels: { severity: warning, instance: looping }
            exp_annotations:
              summary: Keelwatch keeps restarting
              description: Check its log, the power and the free memory.
      - eval_time: 15m
        alertname: KeelwatchSourceFlapping
        exp_alerts:
          - exp_labels: { severity: warning, source: imu }
            exp_annotations:
              summary: imu keeps reconnecting
              description: Check its cable, adapter or network.
      - eval_time: 65m
        alertname: KeelwatchNoResult
        exp_alerts:
          - exp_labels: { severity: info, stage: stability }
            exp_annotations:
              summary: stability has had no valid result for an hour
              description: The page gives the reason. In port or in a calm, this is normal for several stages.

  - name: a vessel whose link is down is missed
    interval: 1m
    input_series:
      - { series: 'up{job="keelwatch", vessel="aurora"}', values: "1x5" }
      - { series: 'up{job="keelwatch", vessel="borealis"}', values: "1x20" }
    alert_rule_test:
      - { eval_time: 9m, alertname: KeelwatchVesselSilent }
      - eval_time: 11m
        alertname: KeelwatchVesselSilent
        exp_alerts:
          - exp_labels: { severity: warning, vessel: aurora }
            exp_annotations:
              summary: Nothing from aurora for five minutes
              description: Her alerts are unknown, not over. Check the link.
