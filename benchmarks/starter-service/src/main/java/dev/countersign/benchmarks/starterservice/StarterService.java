package dev.countersign.benchmarks.starterservice;

import dev.countersign.service.Caller;
import java.util.Map;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

@SpringBootApplication
@RestController
class StarterService {

    public static void main(String[] arguments) {
        SpringApplication.run(StarterService.class, arguments);
    }

    @GetMapping("/api/me")
    Map<String, String> me(Caller caller) {
        return Map.of("subject", caller.subject());
    }
}
