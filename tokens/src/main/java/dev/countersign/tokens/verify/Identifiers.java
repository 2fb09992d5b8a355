package dev.countersign.tokens.verify;

import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The values of {@code iss} that mean one issuer.
 *
 * @param spellings each with {@link #TENANT} once, or none with it
 * @param tenants those that it may stand for; none means any
 */
public record Identifiers(List<String> spellings, List<String> tenants) {

    public static final String TENANT = "{tenant}";

    /** No bar, which ends the tenant in a subject, and no slash. */
    private static final Pattern NAME = Pattern.compile("[\\w.~-]{1,128}");

    /** Those of an issuer that has no tokens. */
    public static final Identifiers NONE = new Identifiers(List.of(), List.of());

    public static boolean isTenant(String name) {
        return NAME.matcher(name).matches();
    }

    public boolean hasTenants() {
        return !spellings.isEmpty() && spellings.get(0).contains(TENANT);
    }

    public boolean takesAnyTenant() {
        return hasTenants() && tenants.isEmpty();
    }

    /** Every value, spelt out; none if any tenant is taken. */
    public List<String> inFull() {
        return hasTenants()
                ? tenants.stream().flatMap(tenant -> of(tenant).stream()).toList()
                : spellings;
    }

    public List<String> of(String tenant) {
        return spellings.stream().map(one -> one.replace(TENANT, tenant)).toList();
    }

    /** The tenant that this names, listed or not; empty for an issuer without tenants; null if it is another's. */
    @Nullable
    String tenantIn(String iss) {
        if (!hasTenants()) {
            return spellings.contains(iss) ? "" : null;
        }
        for (String spelling : spellings) {
            int from = spelling.indexOf(TENANT);
            int to = iss.length() - (spelling.length() - from - TENANT.length());
            String tenant = from < to ? iss.substring(from, to) : "";
            if (isTenant(tenant) && spelling.replace(TENANT, tenant).equals(iss)) {
                return tenant;
            }
        }
        return null;
    }
}
