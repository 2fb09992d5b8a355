package dev.countersign.service;

import java.time.Duration;
import org.springframework.boot.SpringBootConfiguration;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.annotation.Import;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.http.client.ReactorResourceFactory;

@SpringBootConfiguration
@EnableAutoConfiguration
@Import(Notes.class)
class NotesApplication {
    /** For a test that stops the service. On the JVM's shared event loops, a stop takes two seconds and ends the clients too. */
    static SpringApplicationBuilder withOwnEventLoops() {
        ReactorResourceFactory loops = new ReactorResourceFactory();
        loops.setUseGlobalResources(false);
        loops.setShutdownQuietPeriod(Duration.ofMillis(100));
        return new SpringApplicationBuilder(NotesApplication.class)
                .initializers((GenericApplicationContext beans) ->
                        beans.registerBean(ReactorResourceFactory.class, () -> loops));
    }
}
