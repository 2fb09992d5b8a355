# What config/gateway.yml must decide. Run it with:
#   java -jar gateway/target/countersign-gateway.jar test --config config/gateway.yml config/gateway-cases.yml
cases:
  # Anyone may register, log in and reset a password, but only by POST.
  - {request: POST /accounts, expect: admitted, route: register}
  - {request: POST /auth/login, expect: admitted, route: login}
  - {request: POST /auth/refresh, expect: admitted, route: refresh}
  - {request: POST /auth/password-reset/confirm, expect: admitted, route: password-reset}
  - {request: GET /accounts, expect: not_found}

  - {request: GET /, expect: admitted, route: root-to-docs}
  - {request: GET /openapi/accounts, expect: admitted, route: accounts-openapi}
  - {request: GET /openapi/books, expect: admitted, route: books-openapi}

  - name: a person reads their own account
    request: GET /accounts/me
    issuer: accounts
    expect: admitted
    route: account
  - name: a person ends one of their sessions
    request: DELETE /auth/sessions/1
    issuer: accounts
    expect: admitted
    route: sessions
  - name: a person reads their books
    request: GET /books
    issuer: accounts
    expect: admitted
    route: books
  - name: an import takes the route with the long timeout
    request: POST /books/import
    issuer: accounts
    expect: admitted
    route: books-import

  - name: an administrator lists the accounts
    request: GET /admin/accounts
    issuer: accounts
    claims: {roles: [USER, ADMIN]}
    expect: admitted
    route: admin
  - name: no one else does
    request: GET /admin/accounts
    issuer: accounts
    claims: {roles: [USER]}
    expect: role_missing

  - name: books need a token
    request: GET /books
    expect: token_missing
  - name: the token must not have expired
    request: GET /books
    issuer: accounts
    claims: {iat: -20m, exp: -5m}
    expect: token_expired
  - name: the token must be meant for this gateway
    request: GET /books
    issuer: accounts
    claims: {aud: another-api}
    expect: audience_mismatch
  - name: the feed of revocations is not published
    request: GET /internal/revocations
    issuer: accounts
    claims: {roles: [ADMIN]}
    expect: not_found
  - name: a dot segment leads nowhere
    request: GET /books/../admin/accounts
    issuer: accounts
    expect: invalid_request
