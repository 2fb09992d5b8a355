package dev.countersign.auth.callers;

/** A member with the role ADMIN, both in the token and in the database. */
public record Administrator(Member member) {}
