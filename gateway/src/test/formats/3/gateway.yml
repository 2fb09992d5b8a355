countersign:
  secrets: TWFkZSB1cCBmb3IgdGVzdHMgYW5kIHB1YmxpYzogYSBnYXRld2F5J3Mgc2VjcmV0
  redis.uri: ${redis}
  public-url: https://app.example
  issuers:
    acme:
      issuer: ${acme}
      key-file: ${folder}/issuer-keys.json
      audiences: api
      dpop: allowed
      login: {client-id: web, client-secret: "the:client's/secret"}
  routes:
    app: {path: /**, uri: "${service}", login: acme}
    limited: {path: /limited, uri: "${service}", rate-limit: {requests: 1, per: 3650d}}
