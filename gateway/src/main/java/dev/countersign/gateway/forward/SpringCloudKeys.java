package dev.countersign.gateway.forward;

import dev.countersign.decision.internal.settings.SettingsException;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.core.env.Environment;

/** Stops the start on a key of Spring Cloud Gateway that this program would ignore. */
final class SpringCloudKeys {
    private static final ConfigurationPropertyName ALL = ConfigurationPropertyName.of("spring.cloud.gateway");

    /** Without dots and dashes, which an environment variable's name does not tell apart. */
    private static final Pattern READ = Pattern.compile("springcloudgatewayserverwebflux("
            + "routes(?!\\d+metadata(connecttimeout|cors)).*|defaultfilters.*|filtersecureheaders.*"
            + "|httpclient(connecttimeout|responsetimeout|maxheadersize|maxinitiallinelength|wiretap|compression"
            + "|(pool|proxy|ssl).+))");

    private static final Map<String, String> IN_ITS_PLACE = Map.of(
            "cors", "countersign.cors",
            "forwarded|trustedproxies", "countersign.trusted-proxies",
            "websocketmax", "countersign.limits.frame-size",
            "metadataconnecttimeout", GatewayProperties.PREFIX + ".httpclient.connect-timeout",
            "^springcloudgateway(routes|defaultfilters|httpclient)", "the same key under " + GatewayProperties.PREFIX);

    private SpringCloudKeys() {}

    static void check(Environment environment) {
        for (ConfigurationPropertySource source : ConfigurationPropertySources.get(environment)) {
            if (source instanceof IterableConfigurationPropertySource names) {
                names.stream().filter(ALL::isAncestorOf).forEach(name -> check(name.toString()));
            }
        }
    }

    private static void check(String key) {
        String plain = key.replaceAll("[^A-Za-z0-9]", "").toLowerCase(Locale.ROOT);
        if (!READ.matcher(plain).matches()) {
            throw new SettingsException(
                    key,
                    "this program does not read it; "
                            + IN_ITS_PLACE.entrySet().stream()
                                    .filter(hint -> Pattern.compile(hint.getKey())
                                            .matcher(plain)
                                            .find())
                                    .map(hint -> "use " + hint.getValue())
                                    .findFirst()
                                    .orElse("remove it"));
        }
    }
}
