package dev.countersign.auth.pages;

import dev.countersign.auth.oauth.Authorization;
import org.jspecify.annotations.Nullable;
import org.springframework.web.server.ServerWebExchange;

/**
 * One request for a page.
 *
 * @param request what the person is logging in for; null if they came by themselves
 */
record Visit(ServerWebExchange exchange, @Nullable Authorization request) {
    /** The path of another page, with the same authorization request. */
    String linkTo(String page) {
        return "/oauth/" + page + (request == null ? "" : request.parameters().asQuery());
    }
}
