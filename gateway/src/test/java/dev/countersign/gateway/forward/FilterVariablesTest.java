package dev.countersign.gateway.forward;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.countersign.decision.Configuration;
import dev.countersign.decision.internal.route.RouteSettings;
import dev.countersign.decision.internal.settings.SettingsException;
import dev.countersign.gateway.settings.GatewaySettings;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.http.codec.ServerCodecConfigurer;

class FilterVariablesTest {
    private static void build(String filter) {
        StandardEnvironment environment = new StandardEnvironment();
        environment
                .getPropertySources()
                .addFirst(new MapPropertySource(
                        "test",
                        Map.of(
                                "countersign.routes.users.path", "/users/{id}",
                                "countersign.routes.users.uri", "http://127.0.0.1:1",
                                "countersign.routes.users.access", "public",
                                "countersign.routes.users.predicates[0]", "Host={tenant}.example",
                                "countersign.routes.users.filters[0]", filter)));
        Configuration read = GatewaySettings.read(environment);
        RouteSettings route = read.settings().routes().get(0);
        new RouteFilters(environment, ServerCodecConfigurer.create(), 1024)
                .build(
                        route,
                        read.components()
                                .get(GatewaySettings.class)
                                .upstreamOf(route)
                                .filters());
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "SetRequestHeader=X-User,{%s}",
                "AddRequestHeader=X-User,a-{%s}",
                "AddRequestHeadersIfNotPresent=A:b,X-User:{%s}",
                "AddRequestParameter=user,{%s}",
                "AddResponseHeader=X-User,{%s}",
                "SetResponseHeader=X-User,{%s}",
                "PrefixPath=/{%s}",
                "SetPath=/{id}/{%s}",
                "SetRequestHostHeader={%s}.example",
                "SetRequestUri=http://{%s}.example"
            })
    void aVariableThatTheRouteDoesNotCaptureStopsTheStart(String filter) {
        build(filter.formatted("id"));
        build(filter.formatted("tenant"));

        assertThatThrownBy(() -> build(filter.formatted("email")))
                .isInstanceOf(SettingsException.class)
                .hasMessageContainingAll("countersign.routes.users.filters", "{email}");
    }
}
