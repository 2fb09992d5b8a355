# Defaults for what Spring configures. docs/reference/configuration.md has the keys under countersign.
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
  cloud:
    gateway.server.webflux.httpclient:
      connect-timeout: 2000
      max-header-size: 32KB
      pool:
        # A busy connection would otherwise outlive a change of the service's DNS record.
        max-life-time: 20s
        # Below any server's idle timeout, so that a POST, which is never repeated, does not meet a closing connection.
        max-idle-time: 1s
        eviction-interval: 5s
        leasing-strategy: lifo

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
  # These warn of every broken connection, without bound; each such request is in the log of refusals.
  reactor.netty.http.client: error
  reactor.netty.channel.FluxReceive: error
  # It warns of a Sentinel that is down at every attempt to connect. The gateway says once when Redis is out of reach.
  io.lettuce.core.RedisClient: error
