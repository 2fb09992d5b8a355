# Beside gateway.yml. The harness writes the file of keys into the gateway's working folder.
countersign.issuers.keys.api-keys-file: keys.yml
countersign.routes.api.issuers: [bench, keys]
