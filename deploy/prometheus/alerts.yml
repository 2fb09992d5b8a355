# Alert rules for the gateway. They select the job countersign-gateway, because services publish some metrics of the same
# names. docs/operations/monitoring.md explains the metrics.
groups:
  - name: countersign-gateway
    rules:
      - alert: CountersignNoReplica
        expr: absent(up{job="countersign-gateway"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Prometheus reaches no gateway.
          description: Either every replica is down, or no job named countersign-gateway can scrape the management port.

      - alert: CountersignReplicaDown
        expr: up{job="countersign-gateway"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Prometheus cannot reach the gateway {{ $labels.instance }}.
          description: If the gateway does not start, the end of its log says why.

      - alert: CountersignRequestsFailing
        expr: |
          sum without (instance, pod, outcome) (rate(countersign_requests_seconds_count{job="countersign-gateway", outcome="failed"}[5m]))
            / sum without (instance, pod, outcome) (rate(countersign_requests_seconds_count{job="countersign-gateway"}[5m]))
            > 0.05
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The gateway responds with a 5xx of its own to {{ $value | humanizePercentage }} of the requests on the route {{ $labels.route }}.
          description: The service, an issuer, a policy engine or Redis is probably out of reach. The codes in the log of refusals say which.

      - alert: CountersignKeysMissing
        # The age is NaN until the first good fetch, and only NaN differs from itself.
        expr: countersign_keys_age_seconds{job="countersign-gateway"} != countersign_keys_age_seconds{job="countersign-gateway"}
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The gateway {{ $labels.instance }} has no keys of the issuer {{ $labels.issuer }}.
          description: That issuer's tokens get 503. /actuator/health/keys has the cause.

      - alert: CountersignKeysStale
        # An hour suits the defaults. Keep it above each issuer's key-refresh, and well below its key-max-age.
        expr: countersign_keys_age_seconds{job="countersign-gateway"} > 3600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The gateway {{ $labels.instance }} last fetched the keys of the issuer {{ $labels.issuer }} {{ $value | humanizeDuration }} ago.
          description: The known keys serve until key-max-age, and then that issuer's tokens get 503. /actuator/health/keys has the cause.

      - alert: CountersignRevocationsLost
        expr: countersign_revocations_live{job="countersign-gateway"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: The gateway {{ $labels.instance }} has lost the revocation feed {{ $labels.issuer }}.
          description: It does not learn of logouts meanwhile. /actuator/health/revocations has the cause.

      - alert: CountersignConfigurationNotInForce
        expr: countersign_config_current{job="countersign-gateway"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The gateway {{ $labels.instance }} does not follow its configuration files.
          description: Either a file is wrong and the next start will fail, or a changed key needs a restart. /actuator/health/configuration says which.

      - alert: CountersignNearCapacity
        expr: countersign_capacity_used{job="countersign-gateway"} / countersign_capacity_limit{job="countersign-gateway"} > 0.75
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The gateway {{ $labels.instance }} uses {{ $value | humanizePercentage }} of its limit on {{ $labels.bound }}.
          description: Look for a slow service or slow clients. If there are none, add replicas or heap.

      - alert: CountersignSheddingLoad
        expr: increase(countersign_capacity_refusals_total{job="countersign-gateway"}[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: The gateway {{ $labels.instance }} has turned clients away at its limit on {{ $labels.bound }}.
          description: Look for a slow service or slow clients. If there are none, add replicas or heap.

      - alert: CountersignNotEnforced
        expr: max by (route) (countersign_report_only{job="countersign-gateway"}) == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: The route {{ $labels.route }} is not enforced, because report-only is on.
          description: During a roll-out, silence this alert until the day on which you plan to enforce. /report lists who would be refused.
