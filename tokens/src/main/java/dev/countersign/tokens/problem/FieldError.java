package dev.countersign.tokens.problem;

/** One wrong field of a request, and what is wrong with it. */
public record FieldError(String field, String message) {}
