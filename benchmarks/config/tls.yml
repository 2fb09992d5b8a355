server.ssl:
  certificate: file:tls.pem
  certificate-private-key: file:tls.pem.key
management.server.ssl.enabled: false
