# Required. The text of the gateway's configuration file. Pass it with --set-file config=gateway.yml, or write it here
# after "config: |". It goes into a ConfigMap, so write ${NAME} in place of each secret.
config: ""

# Required. The name of a Secret in the release's namespace. Each of its keys is a ${NAME} that the configuration can use,
# and also a file in /etc/countersign/secrets.
existingSecret: ""

image:
  # Required. Where you have pushed the image that "docker build --target gateway" makes.
  repository: ""
  # The default is the chart's appVersion.
  tag: ""
  # The names of Secrets with the credentials for pulling it.
  pullSecrets: []

# Further volumes. Each is mounted read-only at /etc/countersign/<its name>. For example:
#   api-keys: {secret: {secretName: api-keys}}
#   company-ca: {configMap: {name: company-ca}}
mounts: {}

# Mounts the token of the gateway's service account and the cluster's certificate, for an issuer's bearer-file and ca-file.
mountServiceAccountToken: false

# The Service of the main port, 8080. It never has another port.
service:
  type: ClusterIP
  annotations: {}

# Opens port 8090, at which your own proxy asks about each request, and gives it a Service inside the cluster.
# It needs allowFrom.check.
checkPort:
  enabled: false

# Tells the Prometheus Operator to scrape the management port, 8081. It needs allowFrom.management.
serviceMonitor:
  enabled: false
  # The labels by which your Prometheus selects ServiceMonitors.
  labels: {}

# Who may connect to each port. Each list holds the peers of a NetworkPolicy, and an empty list admits nobody. For example:
#   management: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: monitoring}}}]
allowFrom:
  # Either such a list or the word "anywhere".
  main: anywhere
  management: []
  check: []

replicas: 2

# Java's -Xmx. Keep the memory limit at twice this size, because buffers and the JVM itself come on top of the heap.
heap: 512m
resources:
  requests: {cpu: "1", memory: 1Gi}
  limits: {memory: 1Gi}

# These go into the pod as they are. Use env for variables such as OTEL_EXPORTER_OTLP_ENDPOINT.
env: []
podAnnotations: {}
nodeSelector: {}
tolerations: []
