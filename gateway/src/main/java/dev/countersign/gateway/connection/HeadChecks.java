package dev.countersign.gateway.connection;

import dev.countersign.decision.internal.request.Urls;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What a request's head must be like in any version of HTTP. */
record HeadChecks(int maxLineBytes, int maxHeaderBytes, boolean fragmentsAllowed) {

    /**
     * @param host null if the request names none, or several
     * @param escapedTarget is told the target with its bare characters escaped, if there is no fault
     */
    @Nullable
    HeadFault faultOf(String method, @Nullable String host, String target, Consumer<String> escapedTarget) {
        // A service may read "get" as GET, which the routes' methods would not have matched.
        if (method.chars().anyMatch(Character::isLowerCase)) {
            return HeadFault.SYNTAX;
        }
        if (host == null) {
            return HeadFault.HOST;
        }
        if (!target.startsWith("/")) {
            return HeadFault.TARGET;
        }
        if (!fragmentsAllowed && target.indexOf('#') >= 0) {
            return HeadFault.FRAGMENT;
        }
        String escaped = Urls.escaped(target);
        if (escaped == null) {
            return HeadFault.ESCAPE;
        }
        escapedTarget.accept(escaped);
        return null;
    }
}
