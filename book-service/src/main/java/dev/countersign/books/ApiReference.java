package dev.countersign.books;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import org.springframework.core.io.ClassPathResource;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import org.yaml.snakeyaml.Yaml;

/** Serves the OpenAPI document. A test holds its routes and examples against the running service. */
@RestController
class ApiReference {
    private final Map<String, Object> document;

    ApiReference() throws IOException {
        document = new Yaml().load(new ClassPathResource("openapi.yml").getContentAsString(StandardCharsets.UTF_8));
    }

    @GetMapping("/v3/api-docs")
    Map<String, Object> document() {
        return document;
    }
}
