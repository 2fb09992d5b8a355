package dev.countersign.auth.accounts;

import dev.countersign.auth.credentials.Credential;
import java.util.List;

/** An account that is about to be stored. */
public record NewAccount(EmailAddress email, Credential credential, Names names, List<String> roles, boolean enabled) {}
