package dev.countersign.auth.settings;

import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** The OpenID Connect provider and its pages exist only if {@code public-url} is set. */
public final class WhenProviderIsOn implements Condition {
    @Override
    public boolean matches(ConditionContext context, AnnotatedTypeMetadata bean) {
        return context.getEnvironment().containsProperty(Settings.PREFIX + ".public-url");
    }
}
