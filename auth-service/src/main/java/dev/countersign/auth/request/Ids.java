package dev.countersign.auth.request;

import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Ids in paths and claims. */
public final class Ids {
    private static final Pattern UUID_FORM = Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

    private Ids() {}

    /** Empty for text that cannot be an id, which therefore names nothing. */
    public static Mono<UUID> parse(@Nullable String text) {
        return text != null && UUID_FORM.matcher(text).matches() ? Mono.just(UUID.fromString(text)) : Mono.empty();
    }
}
