package dev.countersign.decision.harness;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.internal.exchange.OAuthRefusal;
import dev.countersign.decision.internal.exchange.TokenOutcome;
import dev.countersign.testing.Countersigned;

/** What was decided about a service's request for a token. */
public final class TokenResult {
    private final TokenOutcome outcome;
    private final TestDecider decider;

    TokenResult(TokenOutcome outcome, TestDecider decider) {
        this.outcome = outcome;
        this.decider = decider;
    }

    /** Gives the verified token. */
    public Countersigned assertIssued() {
        return decider.verified(issued().token().text());
    }

    /** The life of the issued token, in seconds. */
    public long expiresIn() {
        return issued().token().lifeInSeconds();
    }

    private TokenOutcome.Issued issued() {
        assertThat(outcome).isInstanceOf(TokenOutcome.Issued.class);
        return (TokenOutcome.Issued) outcome;
    }

    /** Asserts the status, OAuth's error and our code, such as {@code 400 invalid_scope scope_missing}. Gives the description. */
    public String assertDenied(String expected) {
        assertThat(outcome).isInstanceOf(TokenOutcome.Denied.class);
        OAuthRefusal reason = ((TokenOutcome.Denied) outcome).reason();
        assertThat(reason.status() + " " + reason.error() + " "
                        + reason.refusal().code().text())
                .as(reason.description())
                .isEqualTo(expected);
        // RFC 6749, section 5.2, allows only these characters.
        assertThat(reason.description())
                .matches("[\\x20\\x21\\x23-\\x5B\\x5D-\\x7E]+")
                .doesNotContain("eyJ");
        return reason.description();
    }
}
