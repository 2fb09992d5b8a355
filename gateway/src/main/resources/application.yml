# Defaults for what Spring configures. docs/configuration.md has the keys under countersign.
server:
  max-http-request-header-size: 32KB
  # Spring would believe anyone's X-Forwarded-For on Kubernetes; countersign.trusted-proxies decides instead.
  forward-headers-strategy: none
  netty:
    idle-timeout: 75s
    # Room for a token in the query.
    max-initial-line-length: 24KB

spring:
  application.name: countersign-gateway
  main.banner-mode: off
  web.resources.add-mappings: false
  cloud:
    discovery.enabled: false
    gateway.server.webflux.httpclient:
      connect-timeout: 2000
      max-header-size: 32KB
      pool:
        # Below any server's idle timeout, so that a POST, which is never repeated, does not meet a closing connection.
        max-idle-time: 1s
        eviction-interval: 5s
        leasing-strategy: lifo
  autoconfigure.exclude:
    - org.springframework.boot.webflux.autoconfigure.error.ErrorWebFluxAutoConfiguration
    - org.springframework.boot.webflux.autoconfigure.WebFluxObservationAutoConfiguration
    - org.springframework.boot.autoconfigure.task.TaskExecutionAutoConfiguration
    - org.springframework.boot.autoconfigure.task.TaskSchedulingAutoConfiguration
    - org.springframework.boot.health.autoconfigure.application.DiskSpaceHealthContributorAutoConfiguration
    - org.springframework.cloud.autoconfigure.ConfigurationPropertiesRebinderAutoConfiguration
    - org.springframework.cloud.autoconfigure.LifecycleMvcEndpointAutoConfiguration
    - org.springframework.cloud.autoconfigure.RefreshAutoConfiguration
    - org.springframework.cloud.autoconfigure.RefreshEndpointAutoConfiguration
    - org.springframework.cloud.client.CommonsClientAutoConfiguration
    - org.springframework.cloud.client.ReactiveCommonsClientAutoConfiguration
    - org.springframework.cloud.client.discovery.composite.CompositeDiscoveryClientAutoConfiguration
    - org.springframework.cloud.client.discovery.simple.SimpleDiscoveryClientAutoConfiguration
    - org.springframework.cloud.client.loadbalancer.LoadBalancerAutoConfiguration
    - org.springframework.cloud.client.loadbalancer.LoadBalancerDefaultMappingsProviderAutoConfiguration
    - org.springframework.cloud.client.loadbalancer.reactive.LoadBalancerBeanPostProcessorAutoConfiguration
    - org.springframework.cloud.client.loadbalancer.reactive.ReactorLoadBalancerClientAutoConfiguration
    - org.springframework.cloud.client.serviceregistry.AutoServiceRegistrationAutoConfiguration
    - org.springframework.cloud.client.serviceregistry.ServiceRegistryAutoConfiguration
    - org.springframework.cloud.commons.util.UtilAutoConfiguration
    - org.springframework.cloud.configuration.CompatibilityVerifierAutoConfiguration
    - org.springframework.cloud.gateway.config.GatewayMetricsAutoConfiguration
    - org.springframework.cloud.gateway.config.GatewayReactiveLoadBalancerClientAutoConfiguration
    - org.springframework.cloud.gateway.config.SimpleUrlHandlerMappingGlobalCorsAutoConfiguration
    - org.springframework.cloud.gateway.discovery.GatewayDiscoveryClientAutoConfiguration
    - org.springframework.cloud.loadbalancer.config.BlockingLoadBalancerClientAutoConfiguration
    - org.springframework.cloud.loadbalancer.config.LoadBalancerAutoConfiguration
    - org.springframework.cloud.loadbalancer.config.LoadBalancerCacheAutoConfiguration

management:
  server.address: 127.0.0.1
  endpoints.web.exposure.include: health,prometheus
  endpoint.health:
    show-details: always
    probes.enabled: true
    group.readiness.include: readinessState,firstContact
    status.order: down,out-of-service,degraded,up,unknown

logging.level:
  org.springframework.cloud.gateway.route: warn
  # It warns of deprecated annotations inside Spring Cloud Gateway.
  org.hibernate.validator: error
  # These warn of every broken connection, without bound; each such call is in the log of refusals.
  reactor.netty.http.client: error
  reactor.netty.channel.FluxReceive: error
