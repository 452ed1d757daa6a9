groups:
  - name: keelwatch-fleet
    rules:
      - alert: KeelwatchVesselSilent
        expr: >-
          max by (vessel) (last_over_time(up{job="keelwatch"}[7d]))
          unless max by (vessel) (up{job="keelwatch"})
        labels: { severity: warning }
        annotations:
          summary: "Nothing from {{ $labels.vessel }} for five minutes"
          description: Her alerts are unknown, not over. Check the link.
