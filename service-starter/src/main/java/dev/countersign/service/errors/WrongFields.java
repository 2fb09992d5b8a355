package dev.countersign.service.errors;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.countersign.tokens.problem.FieldError;
import jakarta.validation.ConstraintViolation;
import jakarta.validation.ConstraintViolationException;
import jakarta.validation.ElementKind;
import jakarta.validation.Path;
import java.lang.reflect.Field;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.TypeMismatchException;
import org.springframework.context.MessageSourceResolvable;
import org.springframework.core.MethodParameter;
import org.springframework.core.codec.DecodingException;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;
import org.springframework.validation.ObjectError;
import org.springframework.validation.method.ParameterErrors;
import org.springframework.validation.method.ParameterValidationResult;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.support.WebExchangeBindException;
import org.springframework.web.method.annotation.HandlerMethodValidationException;
import org.springframework.web.server.MissingRequestValueException;
import org.springframework.web.server.ServerWebInputException;
import tools.jackson.core.JacksonException;
import tools.jackson.core.exc.InputCoercionException;
import tools.jackson.core.exc.StreamConstraintsException;
import tools.jackson.core.exc.StreamReadException;
import tools.jackson.databind.exc.MismatchedInputException;
import tools.jackson.databind.exc.UnrecognizedPropertyException;

/** Names the wrong fields of a request. No message repeats a value, which may be a password. */
final class WrongFields {
    private static final String BODY = "body";
    private static final int MAX_NAMED = 100;

    private WrongFields() {}

    /** Empty if the error is not about the request's content. */
    static List<FieldError> of(Throwable error, List<Throwable> causes) {
        return find(error, causes)
                .distinct()
                .sorted(Comparator.comparing(FieldError::field).thenComparing(FieldError::message))
                .limit(MAX_NAMED)
                .toList();
    }

    private static Stream<FieldError> find(Throwable error, List<Throwable> causes) {
        if (error instanceof WebExchangeBindException invalid) {
            return invalid.getAllErrors().stream().map(each -> bound(each, invalid.getTarget()));
        }
        if (error instanceof HandlerMethodValidationException invalid && !invalid.isForReturnValue()) {
            return invalid.getParameterValidationResults().stream().flatMap(WrongFields::parameter);
        }
        if (error instanceof ConstraintViolationException invalid && invalid.getConstraintViolations() != null) {
            return invalid.getConstraintViolations().stream().flatMap(WrongFields::violation);
        }
        if (error instanceof MissingRequestValueException missing) {
            return Stream.of(new FieldError(missing.getName(), "is required"));
        }
        if (error instanceof ServerWebInputException || error instanceof DecodingException) {
            return unreadable(error, causes);
        }
        return Stream.empty();
    }

    private static Stream<FieldError> unreadable(Throwable error, List<Throwable> causes) {
        for (Throwable cause : causes) {
            if (cause instanceof JacksonException json) {
                return Stream.of(json(json));
            }
            if (cause instanceof TypeMismatchException mismatch
                    && error instanceof ServerWebInputException input
                    && input.getMethodParameter() != null) {
                return Stream.of(
                        new FieldError(name(input.getMethodParameter()), expected(mismatch.getRequiredType())));
            }
        }
        return causes.stream().anyMatch(DecodingException.class::isInstance)
                ? Stream.of(new FieldError(BODY, "is missing or cannot be read as its Content-Type"))
                : Stream.empty();
    }

    private static FieldError json(JacksonException error) {
        if (error instanceof StreamConstraintsException) {
            return new FieldError(BODY, "is nested too deeply, or has too long a name or number");
        }
        if (error instanceof StreamReadException && !(error instanceof InputCoercionException)) {
            var at = error.getLocation();
            String where = at == null ? "" : " (line " + at.getLineNr() + ", column " + at.getColumnNr() + ")";
            return new FieldError(BODY, "is not valid JSON" + where);
        }
        StringBuilder path = new StringBuilder();
        for (JacksonException.Reference step : error.getPath()) {
            if (step.getPropertyName() == null) {
                path.append('[').append(step.getIndex()).append(']');
            } else {
                path.append(path.isEmpty() ? "" : ".").append(step.getPropertyName());
            }
        }
        if (path.isEmpty()) {
            return new FieldError(BODY, "must be one JSON value of the form that this endpoint takes");
        }
        if (error instanceof UnrecognizedPropertyException) {
            return new FieldError(path.toString(), "is not a known field");
        }
        Class<?> type = error instanceof MismatchedInputException mismatch ? mismatch.getTargetType() : null;
        return new FieldError(
                path.toString(), error instanceof InputCoercionException ? "is out of range" : expected(type));
    }

    private static String expected(@Nullable Class<?> declared) {
        Class<?> type = declared == null ? Object.class : ClassUtils.resolvePrimitiveIfNecessary(declared);
        if (type.isEnum()) {
            return "is not one of the allowed values";
        }
        if (type.isArray() || Collection.class.isAssignableFrom(type)) {
            return "must be an array";
        }
        return switch (type.getSimpleName()) {
            case "String" -> "must be text";
            case "Boolean" -> "must be true or false";
            case "Integer", "Long", "Short", "BigInteger" -> "must be a whole number";
            case "Double", "Float", "BigDecimal" -> "must be a number";
            case "LocalDate" -> "must be a date such as 2024-12-31";
            case "Instant", "OffsetDateTime" -> "must be a time such as 2024-12-31T23:59:00Z";
            case "UUID" -> "must be a UUID";
            default -> "has the wrong type or form";
        };
    }

    private static FieldError bound(ObjectError error, @Nullable Object target) {
        if (error instanceof org.springframework.validation.FieldError field) {
            String message = field.isBindingFailure() ? expected(null) : message(field);
            return new FieldError(jsonName(field.getField(), target), message);
        }
        return new FieldError(BODY, message(error));
    }

    private static String jsonName(String property, @Nullable Object target) {
        Field field = target == null ? null : ReflectionUtils.findField(target.getClass(), property);
        JsonProperty renamed = field == null ? null : field.getAnnotation(JsonProperty.class);
        return renamed == null || renamed.value().isEmpty() ? property : renamed.value();
    }

    private static Stream<FieldError> parameter(ParameterValidationResult result) {
        if (result instanceof ParameterErrors bean) {
            return bean.getAllErrors().stream().map(each -> bound(each, bean.getArgument()));
        }
        return result.getResolvableErrors().stream()
                .map(each -> new FieldError(name(result.getMethodParameter()), message(each)));
    }

    /** A method's path starts with its name, which means nothing to a client; a wrong return value is our own bug. */
    private static Stream<FieldError> violation(ConstraintViolation<?> violation) {
        String path = violation.getPropertyPath().toString().replaceAll("\\.<[a-z ]+>", "");
        for (Path.Node node : violation.getPropertyPath()) {
            if (node.getKind() == ElementKind.RETURN_VALUE) {
                return Stream.empty();
            }
            if (node.getKind() == ElementKind.METHOD) {
                path = path.substring(path.indexOf('.') + 1);
            }
        }
        String field = path.isEmpty() ? BODY : jsonName(path, violation.getRootBean());
        return Stream.of(new FieldError(field, violation.getMessage()));
    }

    private static String name(MethodParameter parameter) {
        RequestParam declared = parameter.getParameterAnnotation(RequestParam.class);
        String name = declared == null ? "" : declared.name().isEmpty() ? declared.value() : declared.name();
        return name.isEmpty() ? Objects.requireNonNullElse(parameter.getParameterName(), "parameter") : name;
    }

    private static String message(MessageSourceResolvable error) {
        return Objects.requireNonNullElse(error.getDefaultMessage(), "is not valid");
    }
}
