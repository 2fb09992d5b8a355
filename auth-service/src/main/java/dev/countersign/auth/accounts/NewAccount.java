package dev.countersign.auth.accounts;

import dev.countersign.auth.credentials.Password;
import java.util.List;

/** An account that is about to be stored. */
public record NewAccount(EmailAddress email, Password password, Names names, List<Role> roles, boolean enabled) {}
