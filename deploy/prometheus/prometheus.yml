# A fleet: one daemon at each site, and one Prometheus over them.
global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: coldshift
    # For daemons with a web.token_file:
    # authorization:
    #   credentials_file: /etc/prometheus/coldshift.token
    static_configs:
      - targets: ["127.0.0.1:8750"]
        labels:
          site: main
