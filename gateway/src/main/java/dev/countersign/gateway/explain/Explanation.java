package dev.countersign.gateway.explain;

import dev.countersign.decision.internal.route.ReportOnly;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What the checks found, as {@code --json} and the page get it.
 *
 * @param tokenIgnored whether the request was accepted without a look at the token that came with it
 * @param verified whether the signature holds; until then the header and claims are whatever the sender typed
 * @param internalClaims what the service would get; null if it would get no identity
 */
public record Explanation(
        boolean accepted,
        boolean tokenIgnored,
        @Nullable Integer status,
        @Nullable String code,
        @Nullable String detail,
        @Nullable Target route,
        List<Checklist.Check> checks,
        boolean verified,
        @Nullable Map<String, Object> header,
        @Nullable Map<String, Object> claims,
        @Nullable Map<String, Object> internalClaims) {

    /** Some providers put one token into a claim of another. It starts with a brace and a quote or white space. */
    private static final Pattern TOKEN =
            Pattern.compile("(?<![\\w-])(?:ey[AJ]|ew[ko0])[\\w-]{9,}={0,2}(\\.[\\w=-]*){2,4}");

    /** The route. With {@code reportOnly}, it is not enforced. */
    public record Target(String name, String audience, List<String> upstreams, boolean reportOnly) {}

    static Explanation of(
            Checklist checks,
            @Nullable Target route,
            @Nullable Refusal refusal,
            @Nullable Map<String, Object> internalClaims) {
        return new Explanation(
                refusal == null,
                false,
                refusal == null ? null : refusal.code().status(),
                refusal == null ? null : refusal.code().text(),
                refusal == null ? null : refusal.detail(),
                route,
                checks.checks(),
                checks.signatureHolds(),
                checks.header(),
                checks.claims(),
                internalClaims);
    }

    /** For a request that came with a token. A token that is looked at ends in a refusal or an identity. */
    Explanation ofAToken() {
        boolean ignored = accepted && internalClaims == null;
        return new Explanation(
                accepted, ignored, status, code, detail, route, checks, verified, header, claims, internalClaims);
    }

    String asJson() {
        return withoutTokens(Json.indented(this));
    }

    String asText() {
        StringBuilder text = new StringBuilder();
        for (Checklist.Check check : checks) {
            text.append(linesOf(check));
        }
        String trust = !verified ? " (UNVERIFIED)" : header == null ? " (from the issuer)" : " (signature verified)";
        part(text, "Header" + trust, header);
        part(text, "Claims" + trust, claims);
        if (route != null) {
            text.append("\nRoute %s, audience %s, %s\n"
                    .formatted(
                            route.name(),
                            route.audience(),
                            route.upstreams().isEmpty()
                                    ? "only checked"
                                    : "to " + String.join(", ", route.upstreams())));
        }
        part(text, "The service would get", internalClaims);
        text.append(
                accepted
                        ? "\nACCEPTED" + (internalClaims == null ? ", with no identity" : "")
                        : "\nREFUSED " + status + " " + code + ": " + detail);
        if (tokenIgnored) {
            text.append(". The token was not looked at, since this request passes without one.")
                    .append(" To check the token, leave out --request.");
        }
        if (route != null && route.reportOnly()) {
            text.append("\n\nThis route is NOT ENFORCED, because report-only is on.");
            if (code == null || ReportOnly.mayWaive(Code.valueOf(code.toUpperCase(Locale.ROOT)))) {
                text.append(" The request passes with the client's own Authorization.");
            }
        }
        return withoutTokens(text.toString().stripLeading());
    }

    public static String linesOf(Checklist.Check check) {
        return "%-5s %-16s expected: %s\n%-22s found:    %s\n"
                .formatted(check.passed() ? "ok" : "FAIL", check.name(), check.expected(), "", check.found());
    }

    private static void part(StringBuilder text, String title, @Nullable Map<String, Object> json) {
        if (json != null) {
            text.append('\n')
                    .append(title)
                    .append('\n')
                    .append(Json.indented(json))
                    .append('\n');
        }
    }

    private static String withoutTokens(String text) {
        return TOKEN.matcher(text).replaceAll("(a token, not shown)");
    }
}
