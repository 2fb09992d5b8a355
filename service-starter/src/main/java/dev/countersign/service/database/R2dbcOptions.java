package dev.countersign.service.database;

import static io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider.APPLICATION_NAME;
import static io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider.CHANNEL_BINDING;
import static io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider.EXTENSIONS;
import static io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider.LOAD_BALANCE_HOSTS;
import static io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider.LOOP_RESOURCES;
import static io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider.OPTIONS;
import static io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider.PREPARED_STATEMENT_CACHE_QUERIES;
import static io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider.SSL_CONTEXT_BUILDER_CUSTOMIZER;
import static io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider.SSL_HOSTNAME_VERIFIER;
import static io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider.SSL_MODE_ALIAS;
import static io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider.SSL_NEGOTIATION;
import static io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider.TARGET_SERVER_TYPE;
import static io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider.TCP_KEEPALIVE;

import io.netty.handler.ssl.SslContextBuilder;
import io.netty.util.ReferenceCountUtil;
import io.r2dbc.postgresql.client.ChannelBindingMode;
import io.r2dbc.postgresql.client.DefaultHostnameVerifier;
import io.r2dbc.postgresql.client.SSLMode;
import io.r2dbc.postgresql.client.SSLNegotiation;
import io.r2dbc.postgresql.extension.CodecRegistrar;
import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionFactoryOptions;
import io.r2dbc.spi.Option;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import javax.net.ssl.SSLException;
import org.springframework.boot.r2dbc.autoconfigure.R2dbcConnectionDetails;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** The settings as options of R2DBC's driver, from which Spring Boot makes the connection factory and its pool. */
final class R2dbcOptions implements R2dbcConnectionDetails {
    private final DatabaseSettings settings;
    private final Sockets sockets;

    R2dbcOptions(DatabaseSettings settings, Sockets sockets) {
        this.settings = settings;
        this.sockets = sockets;
    }

    @Override
    public ConnectionFactoryOptions getConnectionFactoryOptions() {
        // The one hook that the driver calls on each new connection, before anyone else gets it.
        CodecRegistrar preparation = (connection, allocator, codecs) -> prepare(connection);
        ConnectionFactoryOptions.Builder options = ConnectionFactoryOptions.builder()
                .option(ConnectionFactoryOptions.CONNECT_TIMEOUT, settings.connectTimeout())
                .option(APPLICATION_NAME, settings.applicationName())
                .option(TCP_KEEPALIVE, true)
                // Behind a pooler in transaction mode, a statement's name could stand for another client's SQL.
                .option(PREPARED_STATEMENT_CACHE_QUERIES, 0)
                .option(LOOP_RESOURCES, sockets)
                .option(EXTENSIONS, List.of(preparation));
        addTls(options);
        settings.driverOptions().forEach((name, value) -> options.option(Option.valueOf(name), value));
        addServer(options);
        options.option(ConnectionFactoryOptions.DATABASE, settings.database());
        options.option(ConnectionFactoryOptions.USER, settings.user());
        if (settings.password() != null) {
            options.option(ConnectionFactoryOptions.PASSWORD, settings.password());
        }
        if (settings.session().options() != null) {
            options.option(OPTIONS, Map.of("options", settings.session().options()));
        }
        return options.build();
    }

    private void addServer(ConnectionFactoryOptions.Builder options) {
        boolean several = settings.hosts().size() > 1;
        options.option(ConnectionFactoryOptions.DRIVER, settings.pooled() ? "pool" : "postgresql");
        if (settings.pooled()) {
            options.option(ConnectionFactoryOptions.PROTOCOL, several ? "postgresql:failover" : "postgresql");
        } else {
            options.option(ConnectionFactoryOptions.PROTOCOL, several ? "failover" : "");
        }
        if (several) {
            options.option(ConnectionFactoryOptions.HOST, settings.hostList())
                    .option(TARGET_SERVER_TYPE, settings.target())
                    .option(LOAD_BALANCE_HOSTS, settings.shuffleHosts());
        } else {
            options.option(
                            ConnectionFactoryOptions.HOST,
                            settings.hosts().get(0).getHostString())
                    .option(
                            ConnectionFactoryOptions.PORT,
                            settings.hosts().get(0).getPort());
        }
    }

    private void addTls(ConnectionFactoryOptions.Builder options) {
        Tls tls = settings.tls();
        if (tls.mode() != SSLMode.DISABLE) {
            loadTls(tls);
        }
        options.option(SSL_MODE_ALIAS, tls.mode())
                .option(SSL_NEGOTIATION, tls.direct() ? SSLNegotiation.DIRECT : SSLNegotiation.POSTGRES)
                .option(CHANNEL_BINDING, ChannelBindingMode.fromValue(settings.channelBinding()))
                .option(SSL_CONTEXT_BUILDER_CUSTOMIZER, context -> customize(context, tls))
                // For an IP address, the driver would verify whatever name a reverse lookup gives.
                .option(
                        SSL_HOSTNAME_VERIFIER,
                        (lookedUp, session) -> DefaultHostnameVerifier.INSTANCE.verify(session.getPeerHost(), session));
    }

    /** The first context reads files, and the driver makes its own on an event loop. */
    private static void loadTls(Tls tls) {
        try {
            ReferenceCountUtil.release(
                    customize(SslContextBuilder.forClient(), tls).build());
        } catch (SSLException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    private static SslContextBuilder customize(SslContextBuilder context, Tls tls) {
        if (tls.trust() != null) {
            context.trustManager(tls.trust());
        }
        if (tls.identity() != null) {
            context.keyManager(tls.identity());
        }
        // Netty checks the host's name by default, which only verify-full asks for; the driver does that itself.
        return context.protocols(tls.protocols()).endpointIdentificationAlgorithm(null);
    }

    /** A standby is refused: after a failover, a pool that had filled up with its connections would keep them. */
    private Mono<Void> prepare(Connection connection) {
        Map<String, String> values = settings.session().forRequests();
        Mono<Void> set = Flux.defer(() -> connection
                        .createStatement("SELECT set_config(name, value, false)"
                                + " FROM unnest($1::text[], $2::text[]) AS settings (name, value)")
                        .bind(0, values.keySet().toArray(String[]::new))
                        .bind(1, values.values().toArray(String[]::new))
                        .execute())
                .flatMap(result -> result.getRowsUpdated())
                .then();
        return (values.isEmpty() ? Mono.<Void>empty() : set)
                .then(settings.needsWrites() ? DatabaseHealth.requireWritable(connection) : Mono.empty());
    }
}
