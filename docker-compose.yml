# docker compose up --build
# The same stack as ./run. Only the gateway's port is published, and only on this machine.

x-confined: &confined
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-program: &program
  <<: *confined
  restart: unless-stopped
  stop_grace_period: 40s
  healthcheck: &healthcheck
    test: [CMD, /srv/countersign/healthcheck, readiness]
    interval: 5s
    timeout: 5s
    retries: 5
    start_period: 120s

x-service-environment: &service-environment
  COUNTERSIGN_SERVICE_GATEWAY_URI: http://gateway:8080
  # Keys travel over plain HTTP, inside Compose's own network.
  COUNTERSIGN_SERVICE_ALLOW_INSECURE_HTTP: "true"

services:
  # Runs before the rest, and makes whichever secrets do not exist yet.
  secrets:
    <<: *confined
    build: {context: ., target: secrets}
    network_mode: none
    volumes:
      - gateway-secrets:/srv/countersign/secrets/gateway
      - auth-service-secrets:/srv/countersign/secrets/auth-service
      - book-service-secrets:/srv/countersign/secrets/book-service
      - postgres-secrets:/srv/countersign/secrets/postgres

  postgres:
    <<: *confined
    build: {context: ., target: postgres}
    restart: unless-stopped
    environment:
      SECRETS: /srv/countersign/secrets
      POSTGRES_PASSWORD_FILE: /srv/countersign/secrets/postgres/POSTGRES_PASSWORD
    volumes:
      - database:/var/lib/postgresql/data
      - auth-service-secrets:/srv/countersign/secrets/auth-service:ro
      - book-service-secrets:/srv/countersign/secrets/book-service:ro
      - postgres-secrets:/srv/countersign/secrets/postgres:ro
    healthcheck:
      # Over TCP, because the temporary server of the first start listens on a socket file alone.
      test: [CMD, pg_isready, --host=127.0.0.1]
      interval: 2s
      timeout: 5s
      retries: 60
    depends_on:
      secrets: {condition: service_completed_successfully}

  auth-service:
    <<: *program
    build: {context: ., target: auth-service}
    environment:
      <<: *service-environment
      SERVER_ADDRESS: 0.0.0.0
      SERVER_PORT: "8082"
      MANAGEMENT_SERVER_PORT: "8085"
      SPRING_CONFIG_IMPORT: configtree:/srv/countersign/secrets/auth-service/
      COUNTERSIGN_DB_URL: postgresql://postgres:5432/auth
      COUNTERSIGN_DB_USER: auth
      COUNTERSIGN_ACCOUNTS_MAIL_DIRECTORY: /srv/countersign/mail
      COUNTERSIGN_ACCOUNTS_ERASURE_0_AUDIENCE: book-service
      COUNTERSIGN_ACCOUNTS_ERASURE_0_URI: http://book-service:8083
      COUNTERSIGN_ACCOUNTS_PUBLICURL: http://localhost:${PORT:-8080}
      COUNTERSIGN_ACCOUNTS_CLIENTS_GATEWAY_NAME: Countersign
      # Spring fills this in, from the file of that name among the secrets.
      COUNTERSIGN_ACCOUNTS_CLIENTS_GATEWAY_SECRET: $${COUNTERSIGN_LOGIN_SECRET}
      COUNTERSIGN_ACCOUNTS_CLIENTS_GATEWAY_REDIRECTURIS: http://localhost:${PORT:-8080}/_countersign/callback/accounts,http://127.0.0.1:${PORT:-8080}/_countersign/callback/accounts
      COUNTERSIGN_ACCOUNTS_CLIENTS_CLI_REDIRECTURIS: http://127.0.0.1/callback
      COUNTERSIGN_ADMIN_EMAIL: ${COUNTERSIGN_ADMIN_EMAIL:-admin@countersign.test}
      # Taken from your shell if it is set there; else the file of this name among the secrets holds it.
      COUNTERSIGN_ADMIN_PASSWORD:
    volumes:
      - auth-service-secrets:/srv/countersign/secrets/auth-service:ro
      - mail:/srv/countersign/mail
    depends_on:
      postgres: {condition: service_healthy}

  book-service:
    <<: *program
    build: {context: ., target: book-service}
    environment:
      <<: *service-environment
      SERVER_ADDRESS: 0.0.0.0
      SERVER_PORT: "8083"
      MANAGEMENT_SERVER_PORT: "8086"
      SPRING_CONFIG_IMPORT: configtree:/srv/countersign/secrets/book-service/
      COUNTERSIGN_DB_URL: postgresql://postgres:5432/books
      COUNTERSIGN_DB_USER: books
    volumes:
      - book-service-secrets:/srv/countersign/secrets/book-service:ro
    depends_on:
      postgres: {condition: service_healthy}

  gateway:
    <<: *program
    build: {context: ., target: gateway}
    ports:
      - 127.0.0.1:${PORT:-8080}:8080
    environment:
      SERVER_ADDRESS: 0.0.0.0
      SERVER_PORT: "8080"
      MANAGEMENT_SERVER_PORT: "8081"
      SPRING_CONFIG_IMPORT: configtree:/srv/countersign/secrets/gateway/,file:/srv/countersign/gateway.yml,file:/srv/countersign/account-deletion.yml,file:/srv/countersign/account-login.yml
      ACCOUNTS_PUBLIC_URL: http://localhost:${PORT:-8080}
      ACCOUNTS_SITES: http://localhost:${PORT:-8080},http://127.0.0.1:${PORT:-8080}
      AUTH_SERVICE_URI: http://auth-service:8082
      BOOK_SERVICE_URI: http://book-service:8083
      ACCOUNTS_ALLOW_INSECURE_HTTP: "true"
    volumes:
      - gateway-secrets:/srv/countersign/secrets/gateway:ro
    healthcheck:
      <<: *healthcheck
      # It is ready a moment before it can take the tokens of our accounts.
      test: [CMD, /srv/countersign/healthcheck, revocations]
    depends_on:
      auth-service: {condition: service_healthy}
      book-service: {condition: service_healthy}

volumes:
  database:
  mail:
  gateway-secrets:
  auth-service-secrets:
  book-service-secrets:
  postgres-secrets:
