countersign.check.port: ${CHECK_PORT}
