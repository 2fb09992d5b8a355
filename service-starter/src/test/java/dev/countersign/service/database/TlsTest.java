package dev.countersign.service.database;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.countersign.testing.LogOnlyOnFailure;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.dao.DataAccessResourceFailureException;

/** Both drivers against a server whose certificate is for 127.0.0.1 alone. Each role has a rule of its own. */
@Tag("heavy")
@ExtendWith(LogOnlyOnFailure.class)
class TlsTest {
    private static Path files;
    private static Server server;

    @BeforeAll
    static void start(@TempDir Path folder) throws Exception {
        files = folder;
        Process openssl = new ProcessBuilder("sh", "-ec", """
                        make() { name=$1; shift; openssl req -x509 -nodes -subj /CN=$name -keyout $name.key -out $name.crt "$@"; }
                        curve="-newkey ec -pkeyopt ec_paramgen_curve:P-256"
                        signed="-CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE"
                        make ca $curve
                        make other $curve
                        make server $curve $signed -addext subjectAltName=IP:127.0.0.1,DNS:db.invalid
                        make certified -newkey rsa:2048 $signed
                        cat other.crt ca.crt > bundle.crt
                        openssl rsa -traditional -in certified.key -out traditional.key
                        openssl pkcs8 -topk8 -in certified.key -passout pass:sesame -out locked.key
                        """)
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .redirectOutput(folder.resolve("openssl.log").toFile())
                .start();
        assertThat(openssl.waitFor()).isZero();
        server = Server.start(
                folder,
                """
                host      all either    samehost scram-sha-256
                hostssl   all tls       samehost scram-sha-256
                hostnossl all plain     samehost scram-sha-256
                hostssl   all unbound   samehost password
                hostssl   all certified samehost cert
                """,
                Map.of(
                        "ssl", "on",
                        "ssl_cert_file", folder + "/server.crt",
                        "ssl_key_file", folder + "/server.key",
                        "ssl_ca_file", folder + "/ca.crt"));
        for (String role : new String[] {"either", "tls", "plain", "unbound", "certified"}) {
            server.execute("CREATE ROLE " + role + " LOGIN PASSWORD 'hunter2'");
        }
    }

    @AfterAll
    static void stop() throws IOException {
        server.close();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            either    | 127.0.0.1 |                                                           | TLSv1.3
            tls       | 127.0.0.1 |                                                           | TLSv1.3
            plain     | 127.0.0.1 |                                                           | plain
            either    | 127.0.0.1 | sslmode=disable                                           | plain
            tls       | 127.0.0.1 | sslmode=disable                                           | refused
            either    | 127.0.0.1 | sslmode=allow                                             | plain
            tls       | 127.0.0.1 | sslmode=allow                                             | TLSv1.3
            either    | localhost | sslmode=prefer                                            | TLSv1.3
            tls       | localhost | sslmode=require                                           | TLSv1.3
            plain     | 127.0.0.1 | sslmode=require                                           | refused
            tls       | localhost | sslmode=require&sslrootcert=@ca.crt                       | TLSv1.3
            either    | 127.0.0.1 | sslmode=require&sslrootcert=@other.crt                    | refused
            tls       | localhost | sslmode=verify-ca&sslrootcert=@bundle.crt                 | TLSv1.3
            either    | 127.0.0.1 | sslmode=verify-ca&sslrootcert=@other.crt                  | refused
            tls       | 127.0.0.1 | sslmode=verify-full&sslrootcert=@ca.crt                   | TLSv1.3
            tls       | 127.0.0.1 | sslMode=VERIFY_FULL&sslRootCert=@ca.crt                   | TLSv1.3
            either    | localhost | sslmode=verify-full&sslrootcert=@ca.crt                   | refused
            either    | 127.0.0.1 | sslmode=verify-full                                       | refused
            either    | 127.0.0.1 | sslrootcert=system                                        | refused
            either    | 127.0.0.1 | ssl=true                                                  | refused
            tls       | 127.0.0.1 | sslmode=require&channel_binding=require                   | TLSv1.3
            unbound   | 127.0.0.1 | sslmode=require                                           | TLSv1.3
            unbound   | 127.0.0.1 | sslmode=require&channel_binding=require                   | refused
            tls       | 127.0.0.1 | sslmode=require&sslnegotiation=direct                     | TLSv1.3
            tls       | 127.0.0.1 | ssl_max_protocol_version=TLSv1.2                          | TLSv1.2
            certified | 127.0.0.1 | sslmode=require                                           | refused
            certified | 127.0.0.1 | sslcert=@certified.crt&sslkey=@certified.key              | TLSv1.3
            certified | 127.0.0.1 | sslcert=@certified.crt&sslkey=@traditional.key            | TLSv1.3
            certified | 127.0.0.1 | sslcert=@certified.crt&sslkey=@locked.key&sslpassword=sesame | TLSv1.3
            """)
    void bothDriversDoWhatLibpqDoes(String role, String host, String query, String expected) throws SQLException {
        String url = "postgres://%s:hunter2@%s:%d/postgres?%s"
                .formatted(role, host, server.port(), query == null ? "" : query.replace("@", files + "/"));
        String sql = "SELECT coalesce(version, 'plain') FROM pg_stat_ssl WHERE pid = pg_backend_pid()";

        try (var shop = MigratingShop.start(url)) {
            if (expected.equals("refused")) {
                assertThatThrownBy(() -> shop.askR2dbc(sql)).isInstanceOf(DataAccessResourceFailureException.class);
                assertThatThrownBy(() -> shop.askFlyway(sql)).isInstanceOf(SQLException.class);
            } else {
                assertThat(shop.askBoth(sql)).containsOnly(expected);
            }
        }
    }
}
