# Probes need no rule here, because a pod's own node can always reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "countersign.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "countersign.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels:
      {{- include "countersign.selector" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    {{- range $name, $port := dict "main" 8080 "management" 8081 "check" 8090 }}
    {{- /* A rule with an empty list of peers would admit everyone, so an empty list gets no rule. */}}
    {{- with get $.Values.allowFrom $name }}
    - ports: [{port: {{ $port }}}]
      {{- if kindIs "slice" . }}
      from: {{ toJson . }}
      {{- end }}
    {{- end }}
    {{- end }}
