package dev.countersign.gateway.connection;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.netty.util.AsciiString;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.http.server.reactive.ServerHttpRequest;

/**
 * Why a request's line or headers are refused. The server would respond with an empty body, so a guard replaces such a
 * head with a harmless one that names the fault. That is refused, logged and counted like any other request.
 */
public enum HeadFault {
    SIZE(new Refusal(Code.TOO_LARGE, "The request's URL or headers are larger than the gateway accepts.")),
    SYNTAX(Refusal.invalid("request", "is not well-formed HTTP")),
    FRAMING(Refusal.invalid("Transfer-Encoding", "must be chunked and nothing else, and needs HTTP/1.1")),
    TARGET(Refusal.invalid("path", "must start with a slash")),
    ESCAPE(Refusal.invalid("address", "has a % that is not followed by two hexadecimal digits; write it as %25")),
    FRAGMENT(Refusal.invalid("path", "must not hold a #, which services read in different ways")),
    HOST(Refusal.invalid("Host", "must be one host name, with or without a port")),
    TIME(new Refusal(Code.REQUEST_TIMEOUT, "The request's headers took too long to arrive."));

    /** A client that sends this header itself gains nothing: its request is refused. */
    static final AsciiString HEADER = AsciiString.cached("countersign-unreadable");

    private static final Pattern FIRST_SEGMENT = Pattern.compile("/[a-z-]{0,20}");

    @SuppressWarnings("ImmutableEnumChecker") // a refusal has no stack trace and takes no suppressed exceptions
    private final Refusal refusal;

    HeadFault(Refusal refusal) {
        this.refusal = refusal;
    }

    /** Returns the refusal for a head that a guard has replaced, or null for any other. */
    public static @Nullable Refusal refusalOf(ServerHttpRequest request) {
        String named = request.getHeaders().getFirst(HEADER.toString());
        return named == null
                ? null
                : Arrays.stream(values())
                        .filter(fault -> fault.name().equals(named))
                        .findFirst()
                        .orElse(SYNTAX)
                        .refusal;
    }

    /** Keeps the start of the path, because at the check port it tells which form of refusal the proxy needs. */
    static String standInFor(CharSequence target) {
        Matcher start = FIRST_SEGMENT.matcher(target);
        return start.lookingAt() ? start.group() : "/";
    }
}
