package dev.countersign.gateway.settings;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.internal.settings.Section;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import org.jspecify.annotations.Nullable;

/** Where the check port listens. */
final class CheckPortSettings {
    private CheckPortSettings() {}

    /** Null if there is no check port. */
    static @Nullable InetSocketAddress read(Section section) {
        section.withKeys("port", "address");
        if (!section.isSet()) {
            return null;
        }
        String port = section.at("port").required();
        if (!port.matches("\\d{1,5}") || Integer.parseInt(port) > 65_535) {
            throw section.at("port").wrong("it must be a port number, up to 65535");
        }
        String written = requireNonNullElse(section.at("address").text(), "127.0.0.1");
        try {
            return new InetSocketAddress(InetAddress.getByName(written), Integer.parseInt(port));
        } catch (UnknownHostException unknown) {
            throw section.at("address").wrong("it must be an IP address of this machine, such as 127.0.0.1 or 0.0.0.0");
        }
    }
}
