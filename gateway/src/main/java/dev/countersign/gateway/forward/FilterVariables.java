package dev.countersign.gateway.forward;

import dev.countersign.decision.internal.route.RouteSettings;
import dev.countersign.decision.internal.settings.SettingsException;
import java.util.Map;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.cloud.gateway.filter.factory.GatewayFilterFactory;
import org.springframework.cloud.gateway.support.NameUtils;
import org.springframework.cloud.gateway.support.ShortcutConfigurable;

/** Checks the <code>{variables}</code> in a filter's arguments. One that has no value fails each request with 500. */
final class FilterVariables {
    private static final Logger log = LoggerFactory.getLogger(FilterVariables.class);

    /** The filters that fill in a route's variables, each with the argument that is a template. */
    private static final Map<String, String> TEMPLATES = Map.of(
            "AddRequestHeader", "value",
            "AddRequestHeadersIfNotPresent", "keyValues",
            "AddRequestParameter", "value",
            "AddResponseHeader", "value",
            "PrefixPath", "prefix",
            "SetPath", "template",
            "SetRequestHeader", "value",
            "SetRequestHostHeader", "host",
            "SetRequestUri", "template",
            "SetResponseHeader", "value");

    /** As Spring's URI templates read them, where a colon starts a regular expression. */
    private static final Pattern VARIABLE = Pattern.compile("\\{([^/]+?)}");

    private FilterVariables() {}

    static void check(RouteSettings route, GatewayFilterFactory<?> factory, Map<String, String> arguments) {
        String template = TEMPLATES.get(factory.name());
        if (template == null) {
            return;
        }
        boolean allAreTemplates = factory.shortcutType() != ShortcutConfigurable.ShortcutType.DEFAULT;
        String shortForm = NameUtils.generateName(factory.shortcutFieldOrder().indexOf(template));
        arguments.forEach((name, value) -> {
            // Spring Cloud Gateway computes an argument that is #{...} before it becomes a template.
            if ((allAreTemplates || name.equals(template) || name.equals(shortForm))
                    && !value.strip().startsWith("#{")) {
                VARIABLE.matcher(value)
                        .results()
                        .forEach(found ->
                                check(route, factory.name(), found.group(1).split(":", -1)[0]));
            }
        });
    }

    private static void check(RouteSettings route, String filter, String variable) {
        long paths = route.criteria().pathsThatCapture(variable);
        if (paths == 0) {
            throw new SettingsException(
                    route.key() + ".filters",
                    filter + " has {" + variable
                            + "}, which is not a variable of the route's path or host. Filters cannot"
                            + " read claims: the service finds them in the internal token");
        }
        if (paths < route.criteria().paths().size()) {
            log.warn(
                    "{}.filters: {} has {{}}, which some of the route's paths lack. Requests to those get 500.",
                    route.key(),
                    filter,
                    variable);
        }
    }
}
