# A variable that is spelt out here may also be a file of that name in a `configtree:` folder.
countersign:
  db:
    url: ${COUNTERSIGN_DB_URL:}
    user: ${COUNTERSIGN_DB_USER:}
    password: ${COUNTERSIGN_DB_PASSWORD:}
  accounts:
    secret: ${COUNTERSIGN_ACCOUNTS_SECRET:}
    admin:
      email: ${COUNTERSIGN_ADMIN_EMAIL:}
      password: ${COUNTERSIGN_ADMIN_PASSWORD:}
    mail:
      directory: ${COUNTERSIGN_ACCOUNTS_MAIL_DIRECTORY:}
  service:
    audience: auth-service
    secret: ${COUNTERSIGN_SERVICE_SECRET:}
    public-endpoints:
      - POST /accounts
      - POST /auth/login
      - POST /auth/refresh
      - POST /auth/password-reset
      - POST /auth/password-reset/confirm
      - GET /.well-known/jwks.json
      - GET /v3/api-docs
      # The OpenID Connect provider checks its own callers: by password, cookie, client secret or access token.
      - GET /oauth/**
      - POST /oauth/**
      - GET /.well-known/oauth-authorization-server/oauth
      - GET /.well-known/openid-configuration/oauth

spring:
  application:
    name: auth-service
  main:
    banner-mode: off
  r2dbc:
    url: r2dbc:${countersign.db.url}
    username: ${countersign.db.user}
    password: ${countersign.db.password}
    properties:
      fallbackApplicationName: countersign-auth-service
      targetServerType: primary
      # The locking relies on read committed. The last timeout frees the locks of a replica that has frozen.
      options: default_transaction_isolation=read committed;statement_timeout=10s;idle_in_transaction_session_timeout=20s
    pool:
      initial-size: 2
      max-size: 10
      max-acquire-time: 5s
      max-create-connection-time: 5s
      acquire-retry: 0
  flyway:
    # The same URL as R2DBC's, so the starter reads it for both.
    url: jdbc:${countersign.db.url}
    driver-class-name: org.postgresql.Driver
    user: ${countersign.db.user}
    password: ${countersign.db.password}
    # Waits up to an hour for a database that is not up yet.
    connect-retries: 3600
    connect-retries-interval: 1s
  mail:
    properties:
      mail.mime.allowutf8: true
      mail.smtp.connectiontimeout: 10000
      mail.smtp.timeout: 10000
      mail.smtp.writetimeout: 10000
      mail.smtp.starttls.enable: true
      mail.smtps.connectiontimeout: 10000
      mail.smtps.timeout: 10000
      mail.smtps.writetimeout: 10000

server:
  port: 8082

management:
  server:
    port: 8085
  endpoint:
    health:
      group:
        readiness:
          include: readinessState,revocations,r2dbc
          show-details: always
  health:
    # A mail server that is down delays reset mails and nothing else.
    mail:
      enabled: false

springdoc:
  api-docs:
    enabled: true
  default-produces-media-type: application/json
  pre-loading-enabled: true
