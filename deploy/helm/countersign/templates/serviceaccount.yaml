apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ include "countersign.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "countersign.labels" . | nindent 4 }}
