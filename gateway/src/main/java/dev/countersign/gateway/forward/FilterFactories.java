package dev.countersign.gateway.forward;

import java.util.List;
import java.util.Set;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.event.EnableBodyCachingEvent;
import org.springframework.cloud.gateway.filter.AdaptCachedBodyGlobalFilter;
import org.springframework.cloud.gateway.filter.factory.AddRequestHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.AddRequestHeadersIfNotPresentGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.AddRequestParameterGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.AddResponseHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.CacheRequestBodyGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.DedupeResponseHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.GatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.MapRequestHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.PrefixPathGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.PreserveHostHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RedirectToGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RemoveJsonAttributesResponseBodyGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RemoveRequestHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RemoveRequestParameterGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RemoveResponseHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RequestHeaderSizeGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RequestHeaderToRequestUriGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RequestSizeGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RetryGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RewriteLocationResponseHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RewritePathGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RewriteRequestParameterGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RewriteResponseHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.SecureHeadersGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.SecureHeadersProperties;
import org.springframework.cloud.gateway.filter.factory.SetRequestHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.SetRequestHostHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.SetRequestUriGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.SetResponseHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.SetStatusGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.StripPrefixGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.rewrite.GzipMessageBodyResolver;
import org.springframework.cloud.gateway.filter.factory.rewrite.ModifyResponseBodyGatewayFilterFactory;
import org.springframework.http.codec.ServerCodecConfigurer;

/** The filters that routes may use. Those that need Java code, a session or other authentication are left out. */
final class FilterFactories {
    private FilterFactories() {}

    /** The Retry filter asks, by an event, for the route's bodies to be kept. */
    static List<GatewayFilterFactory<?>> all(
            Binder settings, ServerCodecConfigurer codecs, AdaptCachedBodyGlobalFilter bodies, int heldBodySize) {
        RetryGatewayFilterFactory retry = new RetryGatewayFilterFactory();
        retry.setApplicationEventPublisher(event -> bodies.onApplicationEvent((EnableBodyCachingEvent) event));
        return List.of(
                new AddRequestHeaderGatewayFilterFactory(),
                new AddRequestHeadersIfNotPresentGatewayFilterFactory(),
                new AddRequestParameterGatewayFilterFactory(),
                new AddResponseHeaderGatewayFilterFactory(),
                new CacheRequestBodyGatewayFilterFactory(codecs.getReaders()),
                new DedupeResponseHeaderGatewayFilterFactory(),
                new MapRequestHeaderGatewayFilterFactory(),
                new PrefixPathGatewayFilterFactory(),
                new PreserveHostHeaderGatewayFilterFactory(),
                new RedirectToGatewayFilterFactory(),
                new RemoveJsonAttributesResponseBodyGatewayFilterFactory(new ModifyResponseBodyGatewayFilterFactory(
                        codecs.getReaders(),
                        Set.of(new BoundedGzip(heldBodySize)),
                        Set.of(new GzipMessageBodyResolver()))),
                new RemoveRequestHeaderGatewayFilterFactory(),
                new RemoveRequestParameterGatewayFilterFactory(),
                new RemoveResponseHeaderGatewayFilterFactory(),
                new RequestHeaderSizeGatewayFilterFactory(),
                new RequestHeaderToRequestUriGatewayFilterFactory(),
                new RequestSizeGatewayFilterFactory(),
                retry,
                new RewriteLocationResponseHeaderGatewayFilterFactory(),
                new RewritePathGatewayFilterFactory(),
                new RewriteRequestParameterGatewayFilterFactory(),
                new RewriteResponseHeaderGatewayFilterFactory(),
                new SecureHeadersGatewayFilterFactory(settings.bindOrCreate(
                        GatewayProperties.PREFIX + ".filter.secure-headers", SecureHeadersProperties.class)),
                new SetPathFilter(),
                new SetRequestHeaderGatewayFilterFactory(),
                new SetRequestHostHeaderGatewayFilterFactory(),
                new SetRequestUriGatewayFilterFactory(),
                new SetResponseHeaderGatewayFilterFactory(),
                new SetStatusGatewayFilterFactory(),
                new StripPrefixGatewayFilterFactory());
    }
}
