package dev.countersign.auth.credentials;

/** What a new account will log in with. */
public sealed interface Credential permits Password, ImportedHash {}
