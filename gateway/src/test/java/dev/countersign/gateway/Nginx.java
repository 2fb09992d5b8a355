package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.countersign.testing.Scratch;
import dev.countersign.testing.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Stock nginx as an HTTP/2 service, which sends GOAWAY after 1,000 requests. It logs each request that it serves. */
final class Nginx implements AutoCloseable {
    final int port = Wire.freePort();
    private final Path config = Scratch.file("nginx.conf", around("""
            log_format plain $request_uri;
            server { listen 127.0.0.1:%d http2; access_log served plain; return 201; }
            """.formatted(port)));
    private final Process process;

    /** A whole configuration with this block in its {@code http} context, for an nginx that writes only to its prefix. */
    static String around(String block) {
        return """
                daemon off; master_process off; pid nginx.pid; events {}
                http {
                    access_log off; include /etc/nginx/mime.types;
                    client_body_temp_path body; proxy_temp_path proxy;
                    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
                %s}
                """.formatted(block);
    }

    Nginx() throws IOException {
        process = new ProcessBuilder(
                        "/usr/sbin/nginx", "-p", config.getParent() + "/", "-c", "" + config, "-e", "errors")
                .start();
        eventually(
                () -> assertThat(catchThrowable(() -> new Wire(port).close())).isNull());
    }

    List<String> served() throws IOException {
        return Files.readAllLines(config.resolveSibling("served"));
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
