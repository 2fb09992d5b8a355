apiVersion: v1
kind: Service
metadata:
  name: {{ include "countersign.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "countersign.labels" . | nindent 4 }}
  {{- with .Values.service.annotations }}
  annotations: {{ toJson . }}
  {{- end }}
spec:
  type: {{ .Values.service.type }}
  selector:
    {{- include "countersign.selector" . | nindent 4 }}
  ports:
    - {name: main, port: 8080, targetPort: main}
