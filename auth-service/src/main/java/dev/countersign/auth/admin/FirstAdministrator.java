package dev.countersign.auth.admin;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.EmailAddress;
import dev.countersign.auth.accounts.Names;
import dev.countersign.auth.accounts.NewAccount;
import dev.countersign.auth.accounts.Roles;
import dev.countersign.auth.credentials.PasswordPolicy;
import dev.countersign.auth.settings.Settings;
import dev.countersign.service.errors.Outages;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.InvalidValue;
import dev.countersign.tokens.problem.Refusal;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/** Creates the configured administrator if there is none: after the migrations, before the port opens. */
@Component
final class FirstAdministrator implements SmartInitializingSingleton {
    private static final Logger LOG = LoggerFactory.getLogger(FirstAdministrator.class);

    private final PasswordPolicy passwords;
    private final Administration administration;
    private final Settings.Admin admin;

    FirstAdministrator(Administration administration, Settings settings, PasswordPolicy passwords) {
        this.passwords = passwords;
        this.administration = administration;
        this.admin = settings.admin();
    }

    @Override
    public void afterSingletonsInstantiated() {
        if (admin.email().isEmpty()) {
            return;
        }
        EmailAddress email = parse("email", admin.email(), EmailAddress::new);
        // Judged only if it is needed: a password that was set before the policy must not stop the start.
        Supplier<NewAccount> account = () -> new NewAccount(
                email,
                parse("password", admin.password(), passwords::chosen),
                new Names(null, null),
                List.of(Roles.USER, Roles.ADMIN),
                true);
        // Addresses are not verified, so whoever registered this one first must not be promoted.
        Account created = Mono.defer(() -> administration.createFirst(account))
                .retryWhen(Outages.waitingThemOut())
                .onErrorMap(
                        failure -> failure instanceof Refusal refusal && refusal.code() == Code.EMAIL_TAKEN,
                        taken -> Settings.wrong(
                                "admin.email",
                                "COUNTERSIGN_ADMIN_EMAIL belongs to an ordinary account; choose an unused address"))
                .block();
        if (created == null) {
            LOG.info("There is an administrator already, so COUNTERSIGN_ADMIN_EMAIL and its password change nothing");
        }
    }

    private static <T> T parse(String key, String text, Function<String, T> parser) {
        try {
            return parser.apply(text);
        } catch (InvalidValue invalid) {
            throw Settings.wrong(
                    "admin." + key, "COUNTERSIGN_ADMIN_" + key.toUpperCase(Locale.ROOT) + " " + invalid.rule());
        }
    }
}
