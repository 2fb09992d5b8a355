package dev.countersign.auth.openapi;

import dev.countersign.auth.callers.Administrator;
import dev.countersign.auth.callers.Member;
import dev.countersign.auth.request.Client;
import dev.countersign.tokens.problem.Code;
import io.swagger.v3.oas.models.OpenAPI;
import io.swagger.v3.oas.models.Paths;
import io.swagger.v3.oas.models.info.Info;
import io.swagger.v3.oas.models.media.Content;
import io.swagger.v3.oas.models.media.MediaType;
import io.swagger.v3.oas.models.media.Schema;
import io.swagger.v3.oas.models.responses.ApiResponse;
import io.swagger.v3.oas.models.tags.Tag;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.springdoc.core.customizers.OpenApiCustomizer;
import org.springdoc.core.customizers.OperationCustomizer;
import org.springdoc.core.utils.SpringDocUtils;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.http.HttpStatus;

@Configuration(proxyBeanMethods = false)
final class ApiDocument {
    /** In the order in which a newcomer needs them. */
    private static final List<Tag> TAGS = List.of(
            new Tag().name("Accounts").description("Register, and look after your own account"),
            new Tag().name("Sessions").description("Log in, stay logged in, log out"),
            new Tag().name("Password reset").description("By a token sent to the account's address"),
            new Tag().name("Administration").description("For accounts with the role ADMIN"));

    private static final List<String> FIRST_PATHS = List.of("/accounts", "/auth/login", "/auth/refresh");

    static {
        SpringDocUtils.getConfig().addRequestWrapperToIgnore(Member.class, Administrator.class, Client.class);
    }

    @Bean
    OpenAPI accountsApi() {
        return new OpenAPI()
                .info(
                        new Info()
                                .title("Accounts")
                                .version("1")
                                .description(
                                        "If this page has a **Log in** button at the top, use that. Otherwise register, log in, and paste the `access_token` into **Authorize**."));
    }

    @Bean
    OpenApiCustomizer readingOrder() {
        return api -> {
            Paths paths = new Paths();
            Stream.concat(FIRST_PATHS.stream(), api.getPaths().keySet().stream().sorted())
                    .forEach(path -> paths.addPathItem(path, api.getPaths().get(path)));
            api.tags(TAGS).paths(paths);
        };
    }

    @Bean
    OperationCustomizer refusals() {
        return (operation, handler) -> {
            Refuses refuses = handler.getMethodAnnotation(Refuses.class);
            if (refuses != null) {
                Stream.of(refuses.value())
                        .collect(Collectors.groupingBy(Code::status, LinkedHashMap::new, Collectors.toList()))
                        .forEach((status, codes) ->
                                operation.getResponses().addApiResponse(status.toString(), problem(codes)));
            }
            return operation;
        };
    }

    private static ApiResponse problem(List<Code> codes) {
        Code first = codes.get(0);
        Map<String, Object> example = new LinkedHashMap<>();
        example.put("title", HttpStatus.valueOf(first.status()).getReasonPhrase());
        example.put("status", first.status());
        example.put("code", first.text());
        example.put("detail", "What went wrong, and what to do about it.");
        example.put("requestId", "4bf92f3577b34da6a3ce929d0e0e4736");
        MediaType body = new MediaType().schema(new Schema<>().$ref("Problem")).example(example);
        return new ApiResponse()
                .description(codes.stream().map(code -> "`" + code.text() + "`").collect(Collectors.joining(", ")))
                .content(new Content().addMediaType("application/problem+json", body));
    }
}
