package dev.countersign.service.openapi;

import dev.countersign.service.settings.Endpoint;
import io.swagger.v3.oas.models.Components;
import io.swagger.v3.oas.models.OpenAPI;
import io.swagger.v3.oas.models.Operation;
import io.swagger.v3.oas.models.media.ArraySchema;
import io.swagger.v3.oas.models.media.Content;
import io.swagger.v3.oas.models.media.IntegerSchema;
import io.swagger.v3.oas.models.media.MediaType;
import io.swagger.v3.oas.models.media.ObjectSchema;
import io.swagger.v3.oas.models.media.Schema;
import io.swagger.v3.oas.models.media.StringSchema;
import io.swagger.v3.oas.models.responses.ApiResponse;
import io.swagger.v3.oas.models.security.SecurityRequirement;
import io.swagger.v3.oas.models.security.SecurityScheme;
import io.swagger.v3.oas.models.servers.Server;
import java.util.List;
import org.springdoc.core.customizers.GlobalOpenApiCustomizer;
import org.springdoc.core.utils.Constants;
import org.springframework.http.HttpMethod;
import org.springframework.http.server.PathContainer;

/** Describes the service as clients meet it: at the gateway's address, with a bearer token, failing with problems. */
final class BehindTheGateway implements GlobalOpenApiCustomizer {
    private static final String BEARER = "bearer";

    private final List<Endpoint> publicEndpoints;

    BehindTheGateway(List<Endpoint> publicEndpoints) {
        this.publicEndpoints = publicEndpoints;
    }

    @Override
    public void customise(OpenAPI api) {
        if (api.getServers() == null
                || api.getServers().stream()
                        .allMatch(server -> Constants.DEFAULT_SERVER_DESCRIPTION.equals(server.getDescription()))) {
            api.setServers(List.of(new Server().url("/")));
        }
        if (api.getComponents() == null) {
            api.setComponents(new Components());
        }
        api.getComponents()
                .addSchemas("Problem", problem())
                .addSecuritySchemes(
                        BEARER,
                        new SecurityScheme()
                                .type(SecurityScheme.Type.HTTP)
                                .scheme(BEARER)
                                .bearerFormat("JWT"));
        api.getPaths()
                .forEach((path, item) -> item.readOperationsMap()
                        .forEach((method, operation) -> describe(HttpMethod.valueOf(method.name()), path, operation)));
    }

    private void describe(HttpMethod method, String path, Operation operation) {
        if (operation.getSecurity() == null) {
            boolean open = publicEndpoints.stream()
                    .anyMatch(endpoint -> endpoint.matches(method, PathContainer.parsePath(path)));
            operation.setSecurity(open ? List.of() : List.of(new SecurityRequirement().addList(BEARER)));
        }
        if (operation.getResponses() != null) {
            MediaType problem = new MediaType().schema(new Schema<>().$ref("Problem"));
            operation
                    .getResponses()
                    .putIfAbsent(
                            "default",
                            new ApiResponse()
                                    .description("An error. Its code says which.")
                                    .content(new Content().addMediaType("application/problem+json", problem)));
        }
    }

    private static Schema<?> problem() {
        Schema<?> fieldError =
                new ObjectSchema().addProperty("field", new StringSchema()).addProperty("message", new StringSchema());
        fieldError.setRequired(List.of("field", "message"));
        ObjectSchema problem = new ObjectSchema();
        problem.setDescription("An error, in the form of RFC 9457.");
        problem.addProperty("title", new StringSchema().example("Unauthorized"));
        problem.addProperty("status", new IntegerSchema().example(401));
        problem.addProperty(
                "code",
                new StringSchema().description("Stable: branch on this.").example("token_expired"));
        problem.addProperty("detail", new StringSchema().description("What went wrong, for a person."));
        problem.addProperty("errors", new ArraySchema().items(fieldError).description("With invalid_request."));
        problem.addProperty("requestId", new StringSchema().description("Also in X-Request-Id and in the logs."));
        problem.setRequired(List.of("title", "status", "code", "detail", "requestId"));
        return problem;
    }
}
