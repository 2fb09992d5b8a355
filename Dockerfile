# One target for each service of docker-compose.yml.
# Each base image names its distribution, since a bare tag moves on to the next one. Nothing here needs BuildKit.

FROM maven:3.9.16-eclipse-temurin-17-noble AS build
WORKDIR /source
COPY . .
RUN mvn -B -q -DskipTests -pl gateway,auth-service,book-service -am package
# COPY keeps the modes of the checkout, which depend on its umask and its system.
RUN chmod 755 deploy/docker/healthcheck config/create-secrets.sh && chmod 644 config/*.yml config/*.options

FROM postgres:17-trixie AS postgres
COPY --chown=postgres config/databases.sql /docker-entrypoint-initdb.d/
USER postgres

# User 999 is also the user of the PostgreSQL image, which must read the database passwords.
# A new volume takes its owner from the folder that it is mounted on.
FROM eclipse-temurin:17-jre-noble AS runtime
WORKDIR /srv/countersign
RUN mkdir -p mail secrets/gateway secrets/auth-service secrets/book-service secrets/postgres && \
    chown -R 999:999 mail secrets && \
    chmod -R 700 mail secrets
COPY --from=build /source/deploy/docker/healthcheck /source/config/create-secrets.sh ./
USER 999:999
ENTRYPOINT ["java", "-Xmx512m", "-XX:+ExitOnOutOfMemoryError", "-jar"]

FROM runtime AS secrets
ENTRYPOINT ["/srv/countersign/create-secrets.sh"]
CMD ["/srv/countersign/secrets"]

FROM runtime AS gateway
COPY --from=build /source/config/gateway.yml /source/config/account-deletion.yml /source/config/account-login.yml /source/config/gateway.options ./
COPY --from=build /source/gateway/target/countersign-gateway.jar ./
# The archive of classes fits only this jar on this JDK, so it is made here.
USER root
RUN java -Xmx256m -XX:ArchiveClassesAtExit=gateway.jsa -jar countersign-gateway.jar train
USER 999:999
ENTRYPOINT ["java", "-Xmx512m", "-XX:+ExitOnOutOfMemoryError", "-XX:SharedArchiveFile=gateway.jsa", "@gateway.options", "-jar"]
CMD ["countersign-gateway.jar"]

FROM runtime AS auth-service
COPY --from=build /source/auth-service/target/countersign-auth-service.jar ./
CMD ["countersign-auth-service.jar"]

FROM runtime AS book-service
COPY --from=build /source/book-service/target/countersign-book-service.jar ./
CMD ["countersign-book-service.jar"]
