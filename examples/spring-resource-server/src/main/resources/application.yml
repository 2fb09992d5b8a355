server:
  address: 127.0.0.1
  port: ${PORT:9001}

gateway-uri: http://localhost:8080

spring.security.oauth2.resourceserver.jwt:
  authorities-claim-name: roles
  authority-prefix: ROLE_
