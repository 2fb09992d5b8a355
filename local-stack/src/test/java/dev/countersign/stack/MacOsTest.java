package dev.countersign.stack;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The parts of the launcher that only macOS needs, and that no run on Linux would reach. */
class MacOsTest {
    @Test
    void aServerOnAllInterfacesIsFoundWithoutBinding() throws IOException {
        int port = Ports.freeBlock(1);
        try (ServerSocket server = new ServerSocket(port)) {
            assertThat(Ports.canConnect(Ports.LOOPBACK, server.getLocalPort())).isTrue();
        }
        assertThat(Ports.canConnect(Ports.LOOPBACK, port)).isFalse();
    }

    @Test
    void aClosedConnectionOfTheRunBeforeDoesNotTakeThePort() throws IOException {
        int port = Ports.freeBlock(1);
        try (ServerSocket server = new ServerSocket(port);
                Socket client = new Socket(InetAddress.getLoopbackAddress(), port)) {
            // The side that closes first is left in TIME_WAIT.
            server.accept().close();
            assertThat(client.getInputStream().read()).isEqualTo(-1);
        }

        assertThat(Ports.isFree(port)).isTrue();
    }

    @Test
    void perlMakesAProcessGroup() {
        assumeTrue(Shell.isInstalled("perl"), "Perl is not installed");

        assertThat(ProcessGroups.works(ProcessGroups.PERL)).isTrue();
        assertThat(ProcessGroups.works(List.of())).isFalse();
    }
}
