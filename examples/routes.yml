# Routes to the two examples: ./run --config examples/routes.yml
countersign:
  routes:
    node-service:
      path: /node/**
      uri: ${NODE_SERVICE_URI:http://127.0.0.1:9000}
    spring-service:
      path: /spring/**
      uri: ${SPRING_SERVICE_URI:http://127.0.0.1:9001}
