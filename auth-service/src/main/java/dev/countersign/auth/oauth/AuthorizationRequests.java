package dev.countersign.auth.oauth;

import static java.util.Objects.requireNonNullElse;

import com.nimbusds.oauth2.sdk.AuthorizationRequest;
import com.nimbusds.oauth2.sdk.ErrorObject;
import com.nimbusds.oauth2.sdk.OAuth2Error;
import com.nimbusds.oauth2.sdk.ResponseMode;
import com.nimbusds.oauth2.sdk.ResponseType;
import com.nimbusds.oauth2.sdk.Scope;
import com.nimbusds.oauth2.sdk.id.Issuer;
import com.nimbusds.oauth2.sdk.id.State;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import dev.countersign.auth.settings.Settings;
import dev.countersign.auth.settings.WhenProviderIsOn;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;
import org.springframework.util.MultiValueMap;

/** Checks authorization requests (RFC 6749, section 4.1.1, and RFC 9700). */
@Component
@Conditional(WhenProviderIsOn.class)
public final class AuthorizationRequests {
    static final List<String> SCOPES = List.of("openid", "profile", "email", "offline_access");

    private static final List<String> KNOWN = List.of(
            "client_id redirect_uri response_type response_mode scope state nonce code_challenge code_challenge_method resource prompt max_age login_hint request request_uri"
                    .split(" ", -1));

    /** For the values that are stored. */
    private static final int MAX_LENGTH = 1024;

    private final Clients clients;
    private final Issuer issuer;
    private final List<String> resources;

    /** The request is wrong. Its client is told at {@code callback}; with null, only the person can be told. */
    public static final class Rejected extends RuntimeException {
        private static final long serialVersionUID = 1;

        private final @Nullable URI callback;

        Rejected(String problem, @Nullable URI callback) {
            super(problem, null, false, false);
            this.callback = callback;
        }

        public @Nullable URI callback() {
            return callback;
        }
    }

    AuthorizationRequests(Clients clients, Settings settings) {
        this.clients = clients;
        this.issuer = new Issuer(settings.issuer());
        this.resources = settings.resources().isEmpty() ? List.of(settings.publicUrl() + "/**") : settings.resources();
    }

    public static Parameters parametersIn(MultiValueMap<String, String> given) {
        return Parameters.of(given, KNOWN);
    }

    /** Throws {@link Rejected}. */
    public Authorization check(Parameters parameters) {
        Callback callback = callback(parameters);
        try {
            return check(parameters, callback);
        } catch (OAuthError wrong) {
            throw new Rejected(String.valueOf(wrong.getMessage()), callback.withError(wrong.error()));
        }
    }

    private Callback callback(Parameters parameters) {
        RegisteredClient client = clients.find(parameters.single("client_id"));
        if (client == null) {
            throw new Rejected("client_id is missing, repeated or unknown", null);
        }
        String uri = parameters.single("redirect_uri");
        if (uri == null || !client.hasRedirectUri(uri)) {
            throw new Rejected("redirect_uri is missing, repeated or not one of this client's redirect-uris", null);
        }
        return new Callback(client, URI.create(uri), State.parse(parameters.single("state")), issuer);
    }

    private Authorization check(Parameters parameters, Callback callback) {
        require(!parameters.has("request"), OAuth2Error.REQUEST_NOT_SUPPORTED, "Send the parameters in the query.");
        require(
                !parameters.has("request_uri"),
                OAuth2Error.REQUEST_URI_NOT_SUPPORTED,
                "Send the parameters in the query.");
        AuthorizationRequest request = OAuthError.parsing(() -> AuthorizationRequest.parse(parameters.values()));
        require(
                ResponseType.CODE.equals(request.getResponseType()),
                OAuth2Error.UNSUPPORTED_RESPONSE_TYPE,
                "response_type must be code.");
        require(
                ResponseMode.QUERY.equals(request.impliedResponseMode()),
                OAuth2Error.INVALID_REQUEST,
                "response_mode must be query.");
        String challenge = requireNonNullElse(parameters.single("code_challenge"), "");
        require(
                CodeChallengeMethod.S256.equals(request.getCodeChallengeMethod()) && challenge.matches("[\\w-]{43}"),
                OAuth2Error.INVALID_REQUEST,
                "PKCE is required: send a code_challenge, and code_challenge_method=S256.");
        for (String name : List.of("scope", "nonce", "resource")) {
            require(
                    requireNonNullElse(parameters.single(name), "").length() <= MAX_LENGTH,
                    OAuth2Error.INVALID_REQUEST,
                    name + " must have at most " + MAX_LENGTH + " characters.");
        }
        String maxAge = parameters.single("max_age");
        require(
                maxAge == null || maxAge.matches("\\d{1,12}"),
                OAuth2Error.INVALID_REQUEST,
                "max_age must be a number of seconds.");
        String resource = resource(parameters);
        return new Authorization(
                callback,
                parameters,
                scope(request.getScope(), resource),
                resource,
                challenge,
                request.getPrompt() == null ? Set.of() : Set.copyOf(request.getPrompt()),
                maxAge == null ? null : Duration.ofSeconds(Long.parseLong(maxAge)));
    }

    private @Nullable String resource(Parameters parameters) {
        String resource = parameters.single("resource");
        require(
                !parameters.has("resource")
                        || (resource != null && resources.stream().anyMatch(listed -> covers(listed, resource))),
                OAuth2Error.INVALID_TARGET,
                "Name one resource, which countersign.accounts.resources must list.");
        return resource;
    }

    private static boolean covers(String listed, String resource) {
        return listed.endsWith("/**")
                ? (resource + "/").startsWith(listed.substring(0, listed.length() - 2))
                : listed.equals(resource);
    }

    /**
     * A resource has scopes of its own, which we do not know. Without one they are left out, or anyone with an account could
     * give themselves a scope that some route demands.
     */
    private static List<String> scope(@Nullable Scope asked, @Nullable String resource) {
        List<String> values = asked == null ? List.of() : asked.toStringList();
        require(
                values.stream().allMatch(value -> value.matches("[!-~&&[^\"\\\\]]+")),
                OAuth2Error.INVALID_SCOPE,
                "A scope has a character that RFC 6749, section 3.3, does not allow.");
        return values.stream()
                .filter(value -> resource != null || SCOPES.contains(value))
                .toList();
    }

    private static void require(boolean holds, ErrorObject kind, String otherwise) {
        if (!holds) {
            throw new OAuthError(kind, otherwise);
        }
    }
}
