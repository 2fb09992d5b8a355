package dev.countersign.auth.request;

import io.swagger.v3.oas.annotations.media.Schema;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One page of a list. */
public record Page<T>(
        List<T> items,

        @Schema(
                description = "The `cursor` of the next page, or null on the last",
                types = {"string", "null"})
        @Nullable
        String next) {}
