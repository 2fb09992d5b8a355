# Beside gateway.yml: follows a revocation feed.
countersign.issuers.bench.revocations:
  uri: ${STAND_IN_URI}/revocations
  audience: stand-in
