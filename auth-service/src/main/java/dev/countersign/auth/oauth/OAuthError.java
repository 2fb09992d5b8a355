package dev.countersign.auth.oauth;

import static java.util.Objects.requireNonNullElse;

import com.nimbusds.oauth2.sdk.ErrorObject;
import com.nimbusds.oauth2.sdk.OAuth2Error;
import com.nimbusds.oauth2.sdk.ParseException;

/** A refusal in OAuth's terms (RFC 6749, sections 4.1.2.1 and 5.2). */
public final class OAuthError extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final ErrorObject error;

    OAuthError(ErrorObject kind, String description) {
        super(description, null, false, false);
        this.error = kind.setDescription(ErrorObject.removeIllegalChars(description));
    }

    /** One of Nimbus's parsers. */
    interface Parser<T> {
        T parse() throws ParseException;
    }

    static <T> T parsing(Parser<T> parser) {
        try {
            return parser.parse();
        } catch (ParseException wrong) {
            ErrorObject kind = requireNonNullElse(wrong.getErrorObject(), OAuth2Error.INVALID_REQUEST);
            throw new OAuthError(kind, String.valueOf(wrong.getMessage()));
        } catch (IllegalArgumentException wrong) {
            throw new OAuthError(OAuth2Error.INVALID_REQUEST, "A parameter is malformed.");
        }
    }

    ErrorObject error() {
        return error;
    }
}
