package dev.countersign.service;

import dev.countersign.service.access.AccessConfiguration;
import dev.countersign.service.errors.ProblemHandler;
import dev.countersign.service.http.HttpConfiguration;
import dev.countersign.service.openapi.OpenApiConfiguration;
import dev.countersign.service.settings.ServiceSettings;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;

/** The whole starter. Nothing in it backs off for a bean of the service's, so nothing is switched off by accident. */
@AutoConfiguration(
        beforeName = {
            "org.springframework.boot.security.autoconfigure.actuate.web.reactive.ReactiveManagementWebSecurityAutoConfiguration",
            "org.springframework.boot.security.autoconfigure.web.reactive.ReactiveWebSecurityAutoConfiguration"
        })
@ConditionalOnWebApplication
@Import({ProblemHandler.class, HttpConfiguration.class, AccessConfiguration.class, OpenApiConfiguration.class})
public final class CountersignServiceAutoConfiguration {

    @Bean
    ServiceSettings countersignServiceSettings(ApplicationContext context) {
        return ServiceSettings.of(context);
    }
}
