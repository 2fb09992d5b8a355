package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchIOException;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** No client holds a connection for ever, on any hop. The timeouts are set to seconds, so their keys are tested too. */
@Tag("heavy")
class TimeoutsIT {
    private static Stack stack;

    @BeforeAll
    static void start(@TempDir Path data) {
        stack = Stack.in(data)
                .jvmOptions("-Xmx256m", "-Dserver.netty.idle-timeout=2s")
                .jvmOptions(Replicas.QUICK_START.toArray(String[]::new))
                .environment(Program.GATEWAY, "COUNTERSIGN_LIMITS_HEADERTIMEOUT", "1s")
                .environment(Program.AUTH, "COUNTERSIGN_SERVICE_BODYTIMEOUT", "1s")
                .environment(Program.BOOKS, "COUNTERSIGN_SERVICE_BODYTIMEOUT", "1s")
                .start();
    }

    @AfterAll
    static void stop() {
        stack.close();
    }

    @ParameterizedTest
    @EnumSource
    void anIdleConnectionIsClosed(Program program) throws IOException {
        try (Wire silent = connect(program);
                Wire done = connect(program)) {
            assertThat(done.send(Wire.head("GET /books")).readHead()).startsWith("HTTP/1.1 401");

            silent.awaitHangUp();
            done.awaitHangUp();
        }
    }

    @ParameterizedTest
    @EnumSource
    void headersThatTrickleInAreCutOff(Program program) throws IOException {
        try (Wire client = connect(program)) {
            client.send("GET /books HTTP/1.1\r\nX-Endless: ");

            eventually(() -> assertThat(catchIOException(() -> client.send("x")))
                    .as("the error of writing to a closed connection")
                    .isNotNull());
        }
    }

    @Test
    void aBodyThatStopsGetsA408() throws IOException {
        String token =
                "Authorization: Bearer " + Person.register(Api.at(stack.uri())).accessToken();
        for (String request : new String[] {"POST /books", "POST /auth/login"}) {
            try (Wire client = connect(Program.GATEWAY)) {
                client.send(Wire.head(request, token, "Content-Type: application/json", "Content-Length: 50") + "{");

                assertThat(client.readHead()).startsWith("HTTP/1.1 408");
            }
        }
    }

    private static Wire connect(Program program) throws IOException {
        return new Wire(stack.instance(program, 0).uri());
    }
}
