# One target for each service of docker-compose.yml.

FROM maven:3-eclipse-temurin-17 AS build
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/root/.m2 \
    mvn -B -q -Dquick -DskipTests -pl gateway,auth-service,book-service -am package

FROM postgres:17 AS postgres
COPY --chown=postgres config/databases.sql /docker-entrypoint-initdb.d/
USER postgres

# User 999 is also the user of the PostgreSQL image, which must read the database passwords.
# A new volume takes its owner from the folder that it is mounted on.
FROM eclipse-temurin:17-jre AS runtime
WORKDIR /srv/countersign
RUN install -d -o 999 -g 999 -m 700 mail secrets \
    secrets/gateway secrets/auth-service secrets/book-service secrets/postgres
COPY --chmod=755 docker/healthcheck config/create-secrets.sh ./
USER 999:999
ENTRYPOINT ["java", "-Xmx512m", "-XX:+ExitOnOutOfMemoryError", "-jar"]

FROM runtime AS secrets
ENTRYPOINT ["/srv/countersign/create-secrets.sh"]
CMD ["/srv/countersign/secrets"]

FROM runtime AS gateway
COPY --chmod=644 config/gateway.yml ./
COPY --from=build /source/gateway/target/countersign-gateway.jar ./
CMD ["countersign-gateway.jar"]

FROM runtime AS auth-service
COPY --from=build /source/auth-service/target/countersign-auth-service.jar ./
CMD ["countersign-auth-service.jar"]

FROM runtime AS book-service
COPY --from=build /source/book-service/target/countersign-book-service.jar ./
CMD ["countersign-book-service.jar"]
