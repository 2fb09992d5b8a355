# A whole configuration in which Envoy has the gateway check every request. docs/guides/check-port.md says what to change.
# No test runs Envoy: the tests only send the check port the request that Envoy documents.
static_resources:
  listeners:
    - address: {socket_address: {address: 0.0.0.0, port_value: 8000}}
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: shop
                use_remote_address: true      # or a client could name its own IP address and scheme
                upgrade_configs: [{upgrade_type: websocket}]
                route_config:
                  virtual_hosts:
                    - name: shop
                      domains: ["*"]
                      routes:
                        - match: {safe_regex: {regex: '/(_countersign/(login/|callback/|session$|logout$|back-channel-logout/)|\.well-known/oauth-protected-resource).*'}}
                          route: {cluster: main_port}
                          typed_per_filter_config:
                            envoy.filters.http.ext_authz:
                              "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
                              disabled: true
                        - {match: {prefix: /}, route: {cluster: service}, request_headers_to_remove: [dpop]}
                http_filters:
                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      failure_mode_allow: false
                      status_on_error: {code: ServiceUnavailable}
                      # Add every other header that a route's token.header or predicates name. Add each identity header
                      # here, also with _ for -, and under allowed_upstream_headers.
                      allowed_headers:
                        patterns: [{exact: cookie}, {exact: origin}, {exact: dpop}, {exact: accept}, {prefix: sec-},
                                   {prefix: access-control-request-}, {prefix: x-}, {prefix: x_}]
                      http_service:
                        server_uri: {uri: "http://127.0.0.1:8090", cluster: countersign, timeout: 6s}
                        path_prefix: /envoy
                        authorization_response:
                          allowed_upstream_headers:
                            patterns: [{exact: authorization}, {exact: cookie}, {exact: x-request-id},
                                       {exact: sec-websocket-protocol}]
                          allowed_client_headers_on_success:
                            patterns: [{prefix: access-control-}, {prefix: x-ratelimit-}, {exact: vary}]
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
  clusters:
    - name: countersign
      load_assignment:
        cluster_name: countersign
        endpoints: [{lb_endpoints: [{endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 8090}}}}]}]
    - name: main_port
      load_assignment:
        cluster_name: main_port
        endpoints: [{lb_endpoints: [{endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 8080}}}}]}]
    - name: service
      load_assignment:
        cluster_name: service
        endpoints: [{lb_endpoints: [{endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 9000}}}}]}]
