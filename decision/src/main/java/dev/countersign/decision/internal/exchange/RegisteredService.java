package dev.countersign.decision.internal.exchange;

import dev.countersign.decision.internal.issuer.IssuerSettings;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.settings.SettingsException;
import dev.countersign.tokens.keys.SmallFiles;
import java.nio.file.Path;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One entry of {@code countersign.services}: a service that may ask for tokens.
 *
 * @param name its audience
 * @param secrets any one of them proves it
 * @param mayCall the audiences that it may call for its caller
 * @param mayCallAsItself those that it may call with no caller
 */
record RegisteredService(
        String name,
        List<String> secrets,
        @Nullable Workload workload,
        List<String> mayCall,
        List<String> mayCallAsItself) {
    private static final Logger log = LoggerFactory.getLogger(RegisteredService.class);

    /** Guesses are not throttled, since that would let a stranger lock a service out. */
    private static final int MIN_SECRET_LENGTH = 32;

    /** Whose tokens prove the service. The subject has its issuer's prefix. */
    record Workload(String issuer, String subject) {}

    static Map<String, RegisteredService> readAll(Section all, List<IssuerSettings> issuers) {
        Map<String, RegisteredService> services = new LinkedHashMap<>();
        all.named().forEach((name, section) -> {
            RegisteredService service = read(name, section, issuers);
            for (RegisteredService other : services.values()) {
                if (service.workload != null && service.workload.equals(other.workload)) {
                    throw section.at("workload")
                            .wrong("it is already that of " + other.name + "; give each service a subject of its own");
                }
                if (!Collections.disjoint(service.secrets, other.secrets)) {
                    log.warn("{} has a secret of {}, so each can pose as the other", section.key(), other.name);
                }
            }
            services.put(name, service);
        });
        return Collections.unmodifiableMap(services);
    }

    private static RegisteredService read(String name, Section section, List<IssuerSettings> issuers) {
        section.withKeys("secret", "secret-file", "workload", "may-call", "may-call-as-itself");
        List<String> secrets = secrets(section);
        Workload workload = workload(section.at("workload").withKeys("issuer", "subject"), issuers);
        if (secrets.isEmpty() && workload == null) {
            throw section.wrong("it has no way to prove who it is; add secret, secret-file or workload");
        }
        return new RegisteredService(
                name,
                secrets,
                workload,
                section.atButNot("may-call", "may-call-as-itself").unlessEmpty().list(),
                section.at("may-call-as-itself").unlessEmpty().list());
    }

    private static List<String> secrets(Section service) {
        Section inline = service.atButNot("secret", "secret-file");
        Section files = service.at("secret-file");
        if (inline.isSet() && files.isSet()) {
            throw service.wrong("set only one of secret and secret-file");
        }
        List<String> secrets = inline.isSet()
                ? inline.list()
                : files.list().stream()
                        .flatMap(file -> SettingsException.blaming(files.key(), () -> linesOf(file)).stream())
                        .toList();
        if (secrets.stream().anyMatch(secret -> secret.length() < MIN_SECRET_LENGTH)) {
            throw (inline.isSet() ? inline : files)
                    .wrong("a secret needs at least " + MIN_SECRET_LENGTH
                            + " characters; make one with: openssl rand -base64 32");
        }
        return secrets;
    }

    private static List<String> linesOf(String file) {
        List<String> lines = SmallFiles.text(Path.of(file))
                .lines()
                .map(String::strip)
                .filter(line -> !line.isEmpty())
                .toList();
        if (lines.isEmpty()) {
            throw new IllegalArgumentException("the file " + file + " is empty; put one secret on each line");
        }
        return lines;
    }

    private static @Nullable Workload workload(Section section, List<IssuerSettings> issuers) {
        if (!section.isSet()) {
            return null;
        }
        String name = section.at("issuer").required();
        IssuerSettings issuer = issuers.stream()
                .filter(candidate -> candidate.name().equals(name))
                .findFirst()
                .orElseThrow(() -> section.at("issuer")
                        .wrong("there is no issuer named " + name + "; choose from "
                                + issuers.stream().map(IssuerSettings::name).toList()));
        if (!issuer.hasTokens()) {
            throw section.at("issuer")
                    .wrong(name + " has no tokens; give the service a secret, or name another issuer");
        }
        return new Workload(name, issuer.subjectPrefix() + section.at("subject").required());
    }

    @Override
    public String toString() {
        return "service " + name;
    }
}
