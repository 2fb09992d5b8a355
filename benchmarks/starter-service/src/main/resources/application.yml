countersign.service:
  audience: api
  gateway-uri: ${STAND_IN_URI}
