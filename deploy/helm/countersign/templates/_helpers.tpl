{{/* It leaves room for a suffix within the 63 characters of a Service's name. */}}
{{- define "countersign.name" -}}
{{- ternary .Release.Name (printf "%s-countersign" .Release.Name) (contains "countersign" .Release.Name) | trunc 55 | trimSuffix "-" -}}
{{- end }}

{{- define "countersign.selector" -}}
app.kubernetes.io/name: countersign-gateway
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "countersign.labels" -}}
{{ include "countersign.selector" . }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{- define "countersign.config" -}}
{{- if not (and .Values.config (kindIs "string" .Values.config)) }}
{{- fail "config must be the text of the gateway's configuration. Pass --set-file config=gateway.yml, or write it after \"config: |\"." }}
{{- end }}
{{- .Values.config }}
{{- end }}

{{/*
The keys of the configuration that the gateway reads only at start, with their values. docs/operations/reload.md lists them.
Those under countersign are left out, because the chart sets them in the pod's arguments.
*/}}
{{- define "countersign.keysReadAtStart" -}}
{{- range regexSplit "(?m)^---\\s" (include "countersign.config" .) -1 }}
  {{- $document := fromYaml . }}
  {{- with $document.Error }}
    {{- fail (printf "config is not a YAML file with keys and values. To pass a file, use --set-file. The parser says: %s" .) }}
  {{- end }}
  {{- range $key, $value := $document }}
    {{- include "countersign.keysReadAtStartUnder" (list $key $value) }}
  {{- end }}
{{- end }}
{{- end }}

{{- define "countersign.keysReadAtStartUnder" -}}
{{- $key := first . }}
{{- $readAtStart := regexMatch "(?i)^(server|management|logging|spring)\\b" $key }}
{{- $readAgain := regexMatch "(?i)^spring\\.(config|profiles|cloud\\.gateway\\.server\\.webflux\\.(routes|default.?filters|filter\\.secure.?headers))\\b" $key }}
{{- if and $readAtStart (not $readAgain) }}
  {{- if kindIs "map" (last .) }}
    {{- range $child, $value := last . }}
      {{- include "countersign.keysReadAtStartUnder" (list (printf "%s.%s" $key $child) $value) }}
    {{- end }}
  {{- else }}
    {{- toJson . }}
  {{- end }}
{{- end }}
{{- end }}
