package dev.countersign.service.openapi;

import dev.countersign.service.Caller;
import dev.countersign.service.settings.ServiceSettings;
import org.springdoc.core.customizers.GlobalOpenApiCustomizer;
import org.springdoc.core.utils.SpringDocUtils;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Wires the additions to springdoc's document, and keeps {@link Caller} from being listed as a parameter. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(GlobalOpenApiCustomizer.class)
public final class OpenApiConfiguration {

    @Bean
    GlobalOpenApiCustomizer countersignOpenApi(ServiceSettings settings) {
        SpringDocUtils.getConfig().addRequestWrapperToIgnore(Caller.class);
        return new BehindTheGateway(settings.publicEndpoints());
    }
}
