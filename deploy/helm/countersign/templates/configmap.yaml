apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "countersign.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "countersign.labels" . | nindent 4 }}
data:
  defaults.yml: |
    # The chart's defaults. A key in gateway.yml wins over them.
    countersign:
      # The management port listens beyond loopback, because probes come from the node.
      explain-page: false
      # This gives the Service time to drop a pod that is shutting down.
      limits.drain-time: 5s
  gateway.yml: {{ include "countersign.config" . | toJson }}
