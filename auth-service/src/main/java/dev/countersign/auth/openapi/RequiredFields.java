package dev.countersign.auth.openapi;

import io.swagger.v3.oas.models.OpenAPI;
import io.swagger.v3.oas.models.Operation;
import io.swagger.v3.oas.models.media.Content;
import io.swagger.v3.oas.models.media.Schema;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springdoc.core.customizers.OpenApiCustomizer;
import org.springframework.stereotype.Component;

/** Tells generators of clients which fields are always there. No record may serve as both a request and a response. */
@Component
final class RequiredFields implements OpenApiCustomizer {

    @Override
    public void customise(OpenAPI api) {
        api.getPaths().values().stream()
                .flatMap(path -> path.readOperations().stream())
                .forEach(operation -> describe(api, operation));
    }

    private static void describe(OpenAPI api, Operation operation) {
        if (operation.getRequestBody() != null) {
            visit(api, operation.getRequestBody().getContent(), RequiredFields::putDefaultInWords);
        }
        operation.getResponses().forEach((status, response) -> {
            if (status.startsWith("2")) {
                visit(api, response.getContent(), RequiredFields::requireAll);
            }
        });
    }

    /** A response has all of its fields, since one without a value is written as null. */
    private static void requireAll(Schema<?> schema) {
        if (schema.getProperties() != null) {
            schema.setRequired(List.copyOf(schema.getProperties().keySet()));
        }
    }

    /** openapi-typescript takes a field that has a {@code default} for one that is always there, even in a request. */
    private static void putDefaultInWords(Schema<?> schema) {
        if (schema.getDefault() != null) {
            String before = schema.getDescription() == null ? "" : schema.getDescription() + ". ";
            schema.setDescription(before + "`" + schema.getDefault() + "` if left out.");
            schema.setDefault(null);
            schema.setDefaultSetFlag(false);
        }
    }

    private static void visit(OpenAPI api, @Nullable Content content, Consumer<Schema<?>> change) {
        if (content != null) {
            content.values().forEach(body -> visit(api, body.getSchema(), change));
        }
    }

    private static void visit(OpenAPI api, @Nullable Schema<?> schema, Consumer<Schema<?>> change) {
        if (schema == null) {
            return;
        }
        change.accept(schema);
        String reference = schema.get$ref();
        if (reference != null) {
            visit(
                    api,
                    api.getComponents().getSchemas().get(reference.substring(reference.lastIndexOf('/') + 1)),
                    change);
        }
        visit(api, schema.getItems(), change);
        if (schema.getProperties() != null) {
            schema.getProperties().values().forEach(field -> visit(api, field, change));
        }
    }
}
