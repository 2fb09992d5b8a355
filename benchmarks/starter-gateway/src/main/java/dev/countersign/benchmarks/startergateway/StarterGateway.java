package dev.countersign.benchmarks.startergateway;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;

@SpringBootApplication
class StarterGateway {

    public static void main(String[] arguments) {
        SpringApplication.run(StarterGateway.class, arguments);
    }
}
