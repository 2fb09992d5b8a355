package dev.countersign.service.database;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Map;
import java.util.Properties;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import org.postgresql.ssl.WrappedFactory;

/**
 * Gives JDBC's driver the same {@link Tls} as R2DBC's. It is public for the driver alone, which makes a socket factory
 * from a class name and hands it nothing but text.
 */
public final class JdbcTls extends WrappedFactory {
    private static final String TICKET = "countersignTls";
    private static final Map<String, Tls> CONNECTING = new ConcurrentHashMap<>();

    private final Tls tls;

    interface Connector {
        Connection connect(Properties properties) throws SQLException;
    }

    public JdbcTls(Properties properties) throws GeneralSecurityException {
        tls = requireNonNull(CONNECTING.get(properties.getProperty(TICKET)));
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(tls.identity() == null ? null : tls.identity().getKeyManagers(), tls.trustManagers(), null);
        factory = context.getSocketFactory();
    }

    static Connection with(Tls tls, Properties properties, Connector connector) throws SQLException {
        String ticket = UUID.randomUUID().toString();
        properties.setProperty(TICKET, ticket);
        CONNECTING.put(ticket, tls);
        try {
            return connector.connect(properties);
        } finally {
            CONNECTING.remove(ticket);
        }
    }

    @Override
    public Socket createSocket(Socket plain, String host, int port, boolean autoClose) throws IOException {
        SSLSocket socket = (SSLSocket) super.createSocket(plain, host, port, autoClose);
        socket.setEnabledProtocols(tls.protocols().toArray(String[]::new));
        return socket;
    }
}
