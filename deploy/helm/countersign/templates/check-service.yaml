{{- if .Values.checkPort.enabled }}
{{- if not .Values.allowFrom.check }}
{{- fail "checkPort.enabled needs allowFrom.check, which names your proxy. The check port hands out internal tokens." }}
{{- end }}
# The check port has its own Service, so that service.type cannot publish it.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "countersign.name" . }}-check
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "countersign.labels" . | nindent 4 }}
spec:
  type: ClusterIP
  selector:
    {{- include "countersign.selector" . | nindent 4 }}
  ports:
    - {name: check, port: 8090, targetPort: check}
{{- end }}
