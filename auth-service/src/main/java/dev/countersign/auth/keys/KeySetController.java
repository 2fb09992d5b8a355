package dev.countersign.auth.keys;

import dev.countersign.tokens.keys.SigningKeys;
import io.swagger.v3.oas.annotations.Hidden;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

@Hidden
@RestController
final class KeySetController {
    private final SigningKeys keys;

    KeySetController(SigningKeys keys) {
        this.keys = keys;
    }

    @GetMapping("/.well-known/jwks.json")
    ResponseEntity<byte[]> publicKeys() {
        return ResponseEntity.ok().contentType(MediaType.APPLICATION_JSON).body(keys.publicKeys());
    }
}
