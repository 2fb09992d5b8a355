server.port: 8100

countersign:
  secrets: ${COUNTERSIGN_SECRET}
  issuers:
    acme:
      issuer: ${ISSUER}
      audiences: ${AUDIENCE}
      roles-claim: roles

spring.cloud:
  discovery.client.simple.instances.orders: [{uri: "${ORDERS_URI:http://127.0.0.1:9000}"}]
  circuitbreaker.resilience4j.disable-time-limiter: true
  gateway.server.webflux.routes:
    - id: refunds
      uri: lb://orders
      predicates: [Path=/orders/refunds/**]
      metadata:
        countersign: {audience: order-service, roles: [CLERK]}
    - id: order-service           # no rule: it needs a valid token, and its id is the audience
      uri: lb://orders
      predicates: [Path=/orders/**]
      filters:
        - {name: CircuitBreaker, args: {name: orders, fallbackUri: "forward:/sorry"}}
    - id: catalogue
      uri: lb://orders
      predicates: [Path=/catalogue/**]
      metadata:
        countersign: {access: public}
