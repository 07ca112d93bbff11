# For `promtool test rules`. Each rule is tried just before and after it is due.
rule_files:
  - ../../../deploy/prometheus/alerts.yml
evaluation_interval: 1m

tests:
  - name: a daemon that stays down
    interval: 1m
    input_series:
      - series: 'up{job="coldshift", instance="a"}'
        values: 1 0 0 0 1
      - series: 'up{job="other"}'
        values: 0x4
    alert_rule_test:
      - {eval_time: 2m, alertname: ColdshiftDown, exp_alerts: []}
      - eval_time: 3m
        alertname: ColdshiftDown
        exp_alerts:
          - exp_labels: {job: coldshift, instance: a, severity: critical}
            exp_annotations:
              summary: "a: coldshift does not answer"
              action: Check that the PLC has taken over, then the service, the network and the token.
      - {eval_time: 4m, alertname: ColdshiftDown, exp_alerts: []}

  - name: a job that is lost
    interval: 1m
    input_series:
      - series: 'up{job="coldshift", instance="a"}'
        values: 1x11 stale
    alert_rule_test:
      - {eval_time: 21m, alertname: ColdshiftNotScraped, exp_alerts: []}
      - eval_time: 22m
        alertname: ColdshiftNotScraped
        exp_alerts:
          - exp_labels: {job: coldshift, severity: warning}
            exp_annotations:
              summary: "Prometheus has no coldshift target"
              action: Check that the scrape job is named coldshift and lists its sites.

  - name: cycles that stop
    interval: 1m
    input_series:
      - series: 'coldshift_healthy{job="coldshift", instance="a"}'
        values: 1 1 0 0
    alert_rule_test:
      - {eval_time: 2m, alertname: ColdshiftCyclesStopped, exp_alerts: []}
      - eval_time: 3m
        alertname: ColdshiftCyclesStopped
        exp_alerts:
          - exp_labels: {job: coldshift, instance: a, severity: critical}
            exp_annotations:
              summary: "a: coldshift answers, but its cycles have stopped"
              action: Check that the PLC has taken over, then restart the service.

  - name: a third restart
    interval: 1m
    input_series:
      - series: 'process_start_time_seconds{job="coldshift", instance="a"}'
        values: 0 60 120 180x40
    alert_rule_test:
      - {eval_time: 2m, alertname: ColdshiftRestarting, exp_alerts: []}
      - eval_time: 3m
        alertname: ColdshiftRestarting
        exp_alerts:
          - exp_labels: {job: coldshift, instance: a, severity: error}
            exp_annotations:
              summary: "a: coldshift keeps restarting"
              action: Read the log from before the last start.
      - {eval_time: 40m, alertname: ColdshiftRestarting, exp_alerts: []}

  - name: a critical alarm at once
    interval: 1m
    input_series:
      - series: 'coldshift_alarm_active{job="coldshift", instance="a", group="freezer", alarm="room_warm", severity="critical"}'
        values: _ 1 stale
    alert_rule_test:
      - {eval_time: 0m, alertname: ColdshiftAlarm, exp_alerts: []}
      - eval_time: 1m
        alertname: ColdshiftAlarm
        exp_alerts:
          - exp_labels: {job: coldshift, instance: a, severity: critical, group: freezer, alarm: room_warm}
            exp_annotations:
              summary: "a: room_warm in freezer"
              action: The daemon's page and `coldshift status` give the detail and what to do.
      - {eval_time: 2m, alertname: ColdshiftAlarm, exp_alerts: []}

  - name: an error of the site's own
    interval: 1m
    input_series:
      - series: 'coldshift_alarm_active{job="coldshift", instance="a", alarm="store_failing", severity="error"}'
        values: 1x5
    alert_rule_test:
      - {eval_time: 1m, alertname: ColdshiftAlarm, exp_alerts: []}
      - eval_time: 2m
        alertname: ColdshiftAlarm
        exp_alerts:
          - exp_labels: {job: coldshift, instance: a, severity: error, alarm: store_failing}
            exp_annotations:
              summary: "a: store_failing in the site"
              action: The daemon's page and `coldshift status` give the detail and what to do.

  - name: a warning that lasts
    interval: 1m
    input_series:
      - series: 'coldshift_alarm_active{job="coldshift", instance="a", group="dock", alarm="sensor_lost", severity="warning"}'
        values: 1x30
    alert_rule_test:
      - {eval_time: 29m, alertname: ColdshiftAlarm, exp_alerts: []}
      - eval_time: 30m
        alertname: ColdshiftAlarm
        exp_alerts:
          - exp_labels: {job: coldshift, instance: a, severity: warning, group: dock, alarm: sensor_lost}
            exp_annotations:
              summary: "a: sensor_lost in dock"
              action: The daemon's page and `coldshift status` give the detail and what to do.

  - name: handback and then standby, beside a group in shadow
    interval: 1m
    input_series:
      - series: 'coldshift_state{job="coldshift", instance="a", group="freezer", state="handback"}'
        values: 1x9 0x230
      - series: 'coldshift_state{job="coldshift", instance="a", group="freezer", state="standby"}'
        values: 0x9 1x230
      - series: 'coldshift_state{job="coldshift", instance="a", group="dock", state="standby"}'
        values: 0x240
      - series: 'coldshift_state{job="coldshift", instance="a", group="dock", state="shadow"}'
        values: 1x240
      - series: 'coldshift_state{job="coldshift", instance="b", group="dock", state="standby"}'
        values: 1x240
      - series: 'coldshift_trial_off{job="coldshift", instance="b", group="dock"}'
        values: 1x240
    alert_rule_test:
      - {eval_time: 239m, alertname: ColdshiftNotInControl, exp_alerts: []}
      - eval_time: 240m
        alertname: ColdshiftNotInControl
        exp_alerts:
          - exp_labels: {job: coldshift, instance: a, severity: warning, group: freezer}
            exp_annotations:
              summary: "a: the PLC has had freezer for 4 hours"
              action: Nothing is being saved. Switch enable on, or clear the alarm that holds it off.
