apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "countersign.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "countersign.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.replicas }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels:
      {{- include "countersign.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "countersign.labels" . | nindent 8 }}
      annotations:
        # A change of this value replaces the pods. They reload every other change of the configuration.
        checksum/keys-read-at-start: {{ include "countersign.keysReadAtStart" . | sha256sum | quote }}
        {{- with .Values.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      serviceAccountName: {{ include "countersign.name" . }}
      automountServiceAccountToken: {{ .Values.mountServiceAccountToken | default false }}
      enableServiceLinks: false
      # The gateway drains for 5 seconds, and then gives requests under way 30 seconds.
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      {{- with .Values.image.pullSecrets }}
      imagePullSecrets:
        {{- range . }}
        - name: {{ quote . }}
        {{- end }}
      {{- end }}
      {{- with .Values.nodeSelector }}
      nodeSelector: {{ toJson . }}
      {{- end }}
      {{- with .Values.tolerations }}
      tolerations: {{ toJson . }}
      {{- end }}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "countersign.selector" . | nindent 14 }}
      containers:
        - name: gateway
          {{- $repository := required "image.repository must say where you have pushed the gateway's image." .Values.image.repository }}
          image: {{ printf "%s:%s" $repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
          # The image's entry point is a java command that ends in -jar. These keys win over the configuration's.
          args:
            - -Xmx{{ .Values.heap }}
            - countersign-gateway.jar
            - --spring.config.import=configtree:/etc/countersign/secrets/,file:/etc/countersign/config/defaults.yml,file:/etc/countersign/config/gateway.yml
            - --countersign.reload=true
            - --server.port=8080
            - --management.server.port=8081
            - --management.server.address=0.0.0.0
            - --management.server.ssl.enabled=false
            {{- if .Values.checkPort.enabled }}
            - --countersign.check.port=8090
            - --countersign.check.address=0.0.0.0
            {{- end }}
          {{- with .Values.env }}
          env: {{ toJson . }}
          {{- end }}
          ports:
            - {name: main, containerPort: 8080}
            - {name: management, containerPort: 8081}
            {{- if .Values.checkPort.enabled }}
            - {name: check, containerPort: 8090}
            {{- end }}
          startupProbe:
            httpGet: {path: /actuator/health/liveness, port: management}
            periodSeconds: 1
            failureThreshold: 120
          livenessProbe:
            httpGet: {path: /actuator/health/liveness, port: management}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /actuator/health/readiness, port: management}
            periodSeconds: 2
            timeoutSeconds: 2
          resources: {{ toJson .Values.resources }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          # No mount has a subPath, because Kubernetes never updates such a mount.
          volumeMounts:
            - {name: config, mountPath: /etc/countersign/config, readOnly: true}
            - {name: secrets, mountPath: /etc/countersign/secrets, readOnly: true}
            {{- range $name, $_ := .Values.mounts }}
            - {name: {{ quote $name }}, mountPath: /etc/countersign/{{ $name }}, readOnly: true}
            {{- end }}
            # Netty and the cryptography provider unpack their native libraries here.
            - {name: temporary, mountPath: /tmp}
      volumes:
        - name: config
          configMap:
            name: {{ include "countersign.name" . }}
        - name: secrets
          secret:
            secretName: {{ required "existingSecret must name the Secret that holds the gateway's secrets." .Values.existingSecret | quote }}
        {{- range $name, $source := .Values.mounts }}
        {{- if has $name (list "config" "secrets" "temporary") }}
        {{- fail (printf "mounts.%s has the name of one of the chart's own volumes. Choose another name." $name) }}
        {{- end }}
        - name: {{ quote $name }}
          {{- toYaml $source | nindent 10 }}
        {{- end }}
        - name: temporary
          emptyDir: {}
