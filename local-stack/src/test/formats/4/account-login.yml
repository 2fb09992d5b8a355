# Adds to gateway.yml what logging in with the accounts needs: in a browser, from a command line, and for MCP.
# docs/guides/own-accounts.md has the auth-service's side.
countersign:
  public-url: ${ACCOUNTS_SITES:${ACCOUNTS_PUBLIC_URL}}

  issuers:
    accounts:
      # The first is the provider's. The second is in the tokens from POST /auth/login.
      issuer: ${ACCOUNTS_PUBLIC_URL}/oauth,https://accounts.countersign.internal
      discovery-uri: ${ACCOUNTS_DISCOVERY_URI:${AUTH_SERVICE_URI}/oauth/.well-known/openid-configuration}
      copy-claims: [name]
      login:
        client-id: gateway
        client-secret: ${COUNTERSIGN_LOGIN_SECRET}
        scopes: [openid, profile, email]
        all-routes: true
        # The feed brings its logouts, so its tokens need not wait for Redis.
        back-channel-logout: false

  routes:
    # All of /oauth, so that no other service gets the pages' cookies.
    accounts-pages:
      path: /oauth/**
      <<: &provider-route
        uri: ${AUTH_SERVICE_URI}
        audience: auth-service
        access: public
        rate-limit:
          requests: ${ACCOUNTS_REQUESTS_PER_MINUTE:120}
          per: 1m
    accounts-metadata:
      path:
        - /oauth/.well-known/*
        - /oauth/jwks
        - /.well-known/oauth-authorization-server/oauth
        - /.well-known/openid-configuration/oauth
      <<: *provider-route
    # Here Authorization holds a client's secret or one of the provider's own tokens, which the provider checks itself.
    accounts-tokens:
      path: [/oauth/token, /oauth/revoke, /oauth/userinfo]
      <<: *provider-route
      access: optional
      pass-authorization: true
      internal-token-header: X-Internal-Token
