# Nobody has this role, so the gateway responds by itself: 403 while it takes the token for valid, and 401 afterwards.
# On a route that reached the auth-service, the 401 could be the service's own.
countersign:
  routes:
    probe:
      path: /probe
      uri: ${AUTH_SERVICE_URI}
      roles: [NOBODY]
