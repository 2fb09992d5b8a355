{{- if .Values.serviceMonitor.enabled }}
{{- if not .Values.allowFrom.management }}
{{- fail "serviceMonitor.enabled needs allowFrom.management, which names your Prometheus. Otherwise it cannot reach the metrics." }}
{{- end }}
# This Service has no IP address of its own. It only lists the pods for Prometheus.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "countersign.name" . }}-metrics
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "countersign.labels" . | nindent 4 }}
    app.kubernetes.io/component: metrics
spec:
  clusterIP: None
  selector:
    {{- include "countersign.selector" . | nindent 4 }}
  ports:
    - {name: management, port: 8081, targetPort: management}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "countersign.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- merge (include "countersign.labels" . | fromYaml) (.Values.serviceMonitor.labels | default dict) | toYaml | nindent 4 }}
spec:
  # This makes the job countersign-gateway, which the alert rules and the dashboard select.
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels:
      {{- include "countersign.selector" . | nindent 6 }}
      app.kubernetes.io/component: metrics
  endpoints:
    - {port: management, path: /actuator/prometheus}
{{- end }}
