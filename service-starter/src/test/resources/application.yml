# The starter's optional database libraries are on the tests' class path. Most tests are of a service without them.
spring.autoconfigure.exclude: org.springframework.boot.r2dbc.autoconfigure.R2dbcAutoConfiguration
# By default the tests' JVM would idle for two seconds before it exits.
spring.reactor.netty.shutdown-quiet-period: 0s
