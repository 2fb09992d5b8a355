# The configuration of the command train.
server: {address: 127.0.0.1, port: 0}
logging.threshold.console: error
countersign:
  secrets: ${secret}
  limits.drain-time: 0s
  issuers:
    training:
      issuer: training
      audiences: [training]
      jwks-uri: ${stand-in}/keys
      revocations: {uri: "${stand-in}/feed", audience: training}
  routes:
    training:
      path: /**
      uri: ${stand-in}
