package dev.countersign.gateway.route;

import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.boot.convert.ApplicationConversionService;
import org.springframework.cloud.gateway.support.ConfigurationService;
import org.springframework.cloud.gateway.support.StringToZonedDateTimeConverter;
import org.springframework.cloud.gateway.support.config.KeyValueConverter;
import org.springframework.validation.beanvalidation.LocalValidatorFactoryBean;

/** Binds and validates the arguments of Spring Cloud Gateway's predicates and filters, with no application context. */
public final class Arguments {
    private Arguments() {}

    public static ConfigurationService binder() {
        ApplicationConversionService conversions = new ApplicationConversionService();
        conversions.addConverter(new StringToZonedDateTimeConverter());
        conversions.addConverter(new KeyValueConverter());
        return new ConfigurationService(
                new DefaultListableBeanFactory(), () -> conversions, () -> Validation.VALIDATOR);
    }

    /** Made on first use: it takes a third of a second, and most routes have no arguments. */
    private static final class Validation {
        static final LocalValidatorFactoryBean VALIDATOR = new LocalValidatorFactoryBean();

        static {
            VALIDATOR.afterPropertiesSet();
        }
    }
}
