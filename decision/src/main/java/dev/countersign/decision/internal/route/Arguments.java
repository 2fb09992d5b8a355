package dev.countersign.decision.internal.route;

import dev.countersign.decision.internal.settings.SettingsException;
import java.util.List;
import java.util.Map;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.boot.convert.ApplicationConversionService;
import org.springframework.cloud.gateway.support.ConfigurationService;
import org.springframework.cloud.gateway.support.NameUtils;
import org.springframework.cloud.gateway.support.ShortcutConfigurable;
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

    /** Spring Cloud Gateway drops surplus values in silence: {@code RequestSize=1KB} would allow its default, 5 MB. */
    public static void checkShortForm(String key, String name, ShortcutConfigurable factory, Map<String, String> args) {
        long given = args.keySet().stream()
                .filter(arg -> arg.startsWith(NameUtils.GENERATED_NAME_PREFIX))
                .count();
        List<String> taken = factory.shortcutFieldOrder();
        if (factory.shortcutType() == ShortcutConfigurable.ShortcutType.DEFAULT && given > taken.size()) {
            throw new SettingsException(
                    key,
                    name
                            + (taken.isEmpty()
                                    ? " has no short form"
                                    : " takes only " + taken + ", and every comma starts a value")
                            + "; write it with name: and args:");
        }
    }

    /** Made on first use: it takes a third of a second, and most routes have no arguments. */
    private static final class Validation {
        static final LocalValidatorFactoryBean VALIDATOR = new LocalValidatorFactoryBean();

        static {
            VALIDATOR.afterPropertiesSet();
        }
    }
}
