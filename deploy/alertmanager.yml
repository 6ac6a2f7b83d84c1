# Alerts show in Alertmanager's own page. Add a receiver to send them on.
route:
  receiver: nobody
  group_by: [alertname, network, level]

receivers:
  - name: nobody
