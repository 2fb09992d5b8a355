package dev.countersign.decision.internal.pipeline;

import java.util.List;

/**
 * Where a browser goes next.
 *
 * @param cookies the values of {@code Set-Cookie}
 */
public record Redirect(String location, List<String> cookies) {
    @Override
    public String toString() {
        return "a redirect";
    }
}
