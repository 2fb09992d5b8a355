package com.example.greetings;

import dev.countersign.service.Caller;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

@SpringBootApplication
@RestController
public class Greetings {
    public static void main(String[] arguments) {
        SpringApplication.run(Greetings.class, arguments);
    }

    @GetMapping("/hello")
    String hello(Caller caller) {
        return "Hello, " + caller.subject();
    }
}
