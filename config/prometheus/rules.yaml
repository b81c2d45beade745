# Alert rules for the technician. They are no way to reach a carer: Prometheus is far too slow for an emergency.
# They work on a scrape of a ward, of each station, or of both. The job's name must begin with "restbeat".
groups:
  - name: restbeat
    rules:
      - alert: RestbeatDown
        expr: up{job=~"restbeat.*"} == 0 or restbeat_up == 0 or restbeat_broker_connected == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.station }} {{ $labels.instance }} does not report."}
      - alert: RestbeatBlind
        expr: >
          sum without (channel, state) (restbeat_sensor_state{state="flat"})
          == count without (channel, state) (restbeat_sensor_state{state="flat"})
        labels: {severity: critical}
        annotations: {summary: "No sensor of {{ $labels.station }} works."}
      - alert: RestbeatUnwatched
        expr: restbeat_watching == 0 and restbeat_up == 1
        for: 2h
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.station }} has been blind, paused or away for two hours."}
      - alert: RestbeatSensorPoor
        expr: restbeat_sensor_state{state=~"flat|clipping"} == 1
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "The sensor {{ $labels.channel }} of {{ $labels.station }} is {{ $labels.state }}."}
      - alert: RestbeatLosesSamples
        expr: rate(restbeat_lost_samples_total[15m]) > 2
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.station }} keeps losing samples."}
      - alert: RestbeatPartFailed
        expr: restbeat_fault == 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The part {{ $labels.part }} of {{ $labels.station }} has failed."}
      - alert: RestbeatDiskLow
        expr: restbeat_disk_free_bytes < 200e6
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.station }} {{ $labels.instance }} has under 200 MB free."}
      - alert: RestbeatHot
        expr: restbeat_temperature_celsius > 80
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.station }} is so hot that it slows down."}
      - alert: RestbeatClockWrong
        expr: restbeat_clock_trusted == 0
        for: 1h
        labels: {severity: warning}
        annotations: {summary: "The clock of {{ $labels.station }} {{ $labels.instance }} cannot be trusted."}
      - alert: RestbeatTestDue
        expr: time() - restbeat_last_test_timestamp_seconds > 31 * 86400 or restbeat_last_test_failed_links > 0
        for: 1h
        labels: {severity: warning}
        annotations: {summary: "The alarms of {{ $labels.station }} failed their last test, or it is over a month old."}
      - alert: RestbeatBackupOld
        expr: time() - restbeat_last_backup_timestamp_seconds > 8 * 86400
        for: 1h
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.station }} has had no backup for over a week."}
