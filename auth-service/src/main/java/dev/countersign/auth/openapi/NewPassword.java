package dev.countersign.auth.openapi;

import static io.swagger.v3.oas.annotations.media.Schema.RequiredMode.REQUIRED;

import com.fasterxml.jackson.annotation.JacksonAnnotationsInside;
import dev.countersign.auth.credentials.Password;
import io.swagger.v3.oas.annotations.media.Schema;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;

/** Describes a field in which a password is chosen. */
@Retention(RetentionPolicy.RUNTIME)
@JacksonAnnotationsInside
@Schema(
        example = "a long passphrase",
        format = "password",
        minLength = Password.MIN_LENGTH,
        maxLength = Password.MAX_LENGTH,
        requiredMode = REQUIRED)
public @interface NewPassword {}
