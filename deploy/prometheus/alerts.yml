# Alert rules for one coldshift daemon or a fleet, scraped under the job name "coldshift".
# The daemon debounces its own alarms, so the rules that relay them wait little or not at all.
groups:
  - name: coldshift
    rules:
      - alert: ColdshiftDown
        expr: up{job="coldshift"} == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }}: coldshift does not answer"
          action: Check that the PLC has taken over, then the service, the network and the token.

      - alert: ColdshiftNotScraped
        expr: absent(up{job="coldshift"})
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: Prometheus has no coldshift target
          action: Check that the scrape job is named coldshift and lists its sites.

      - alert: ColdshiftCyclesStopped
        expr: coldshift_healthy == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }}: coldshift answers, but its cycles have stopped"
          action: Check that the PLC has taken over, then restart the service.

      - alert: ColdshiftRestarting
        expr: changes(process_start_time_seconds{job="coldshift"}[30m]) >= 3
        labels:
          severity: error
        annotations:
          summary: "{{ $labels.instance }}: coldshift keeps restarting"
          action: Read the log from before the last start.

      # Alarms keep the severity that the daemon gives them.
      - alert: ColdshiftAlarm
        expr: coldshift_alarm_active{severity="critical"} == 1
        labels:
          severity: critical
        annotations: &alarm
          summary: '{{ $labels.instance }}: {{ $labels.alarm }} in {{ or $labels.group "the site" }}'
          action: The daemon's page and `coldshift status` give the detail and what to do.

      - alert: ColdshiftAlarm
        expr: coldshift_alarm_active{severity="error"} == 1
        for: 2m
        labels:
          severity: error
        annotations: *alarm

      - alert: ColdshiftAlarm
        expr: coldshift_alarm_active{severity="warning"} == 1
        for: 30m
        labels:
          severity: warning
        annotations: *alarm

      # A site in shadow mode is in neither state, so it does not fire. Nor does a trial's day off.
      - alert: ColdshiftNotInControl
        expr: >-
          sum without (state) (coldshift_state{state=~"standby|handback"}) == 1
          unless coldshift_trial_off == 1
        for: 4h
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }}: the PLC has had {{ $labels.group }} for 4 hours"
          action: Nothing is being saved. Switch enable on, or clear the alarm that holds it off.
