package dev.countersign.service.database;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLEncoder;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.Properties;
import org.jspecify.annotations.Nullable;
import org.postgresql.Driver;
import org.springframework.jdbc.datasource.SimpleDriverDataSource;

/** The settings as JDBC's driver takes them. Its URL, which Flyway logs, holds only the hosts and the database. */
final class MigrationSource extends SimpleDriverDataSource {
    private final DatabaseSettings settings;

    MigrationSource(DatabaseSettings settings, String user, @Nullable String password) {
        super(new Driver(), url(settings), properties(settings));
        this.settings = settings;
        setUsername(user);
        setPassword(password);
    }

    @Override
    protected Connection getConnectionFromDriver(Properties properties) throws SQLException {
        Connection connection = JdbcTls.with(settings.tls(), properties, super::getConnectionFromDriver);
        if (settings.session().searchPath() != null) {
            try (PreparedStatement set = connection.prepareStatement("SELECT set_config('search_path', ?, false)")) {
                set.setString(1, settings.session().searchPath());
                set.execute();
            } catch (SQLException failure) {
                connection.close();
                throw failure;
            }
        }
        return connection;
    }

    private static String url(DatabaseSettings settings) {
        return "jdbc:postgresql://" + settings.hostList() + "/" + URLEncoder.encode(settings.database(), UTF_8);
    }

    private static Properties properties(DatabaseSettings settings) {
        long seconds = Math.max(1, settings.connectTimeout().toSeconds());
        Properties properties = new Properties();
        properties.setProperty("ApplicationName", settings.applicationName());
        properties.setProperty("connectTimeout", String.valueOf(seconds));
        properties.setProperty(
                "loginTimeout", String.valueOf(seconds * (settings.hosts().size() + 1)));
        properties.setProperty("tcpKeepAlive", "true");
        properties.setProperty("prepareThreshold", "0");
        properties.setProperty("targetServerType", settings.target().getValue());
        properties.setProperty("hostRecheckSeconds", "0");
        properties.setProperty("loadBalanceHosts", String.valueOf(settings.shuffleHosts()));
        properties.setProperty("gssEncMode", "disable");
        properties.setProperty("channelBinding", settings.channelBinding());
        properties.setProperty("sslmode", settings.tls().mode().toString());
        properties.setProperty("sslNegotiation", settings.tls().direct() ? "direct" : "postgres");
        properties.setProperty("sslfactory", JdbcTls.class.getName());
        if (settings.session().options() != null) {
            properties.setProperty("options", settings.session().options());
        }
        properties.putAll(settings.driverOptions());
        return properties;
    }
}
