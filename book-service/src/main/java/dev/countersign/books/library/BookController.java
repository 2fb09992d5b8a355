package dev.countersign.books.library;

import dev.countersign.service.Caller;
import java.net.URI;
import java.util.UUID;
import java.util.function.UnaryOperator;
import org.springframework.http.CacheControl;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.util.MultiValueMap;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PatchMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.PutMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestHeader;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;
import tools.jackson.databind.JsonNode;

/** The starter supplies the {@link Caller}; a request without one never gets here. */
@RestController
@RequestMapping("/books")
class BookController {
    private final Books books;

    BookController(Books books) {
        this.books = books;
    }

    @PostMapping(produces = MediaType.APPLICATION_JSON_VALUE)
    Mono<ResponseEntity<Book>> add(Caller caller, @RequestBody JsonNode body) {
        return books.add(Owner.of(caller), BookJson.read(body))
                .map(book -> ResponseEntity.created(URI.create("/books/" + book.id()))
                        .eTag(book.etag())
                        .body(book));
    }

    @GetMapping
    Mono<Page> list(Caller caller, @RequestParam MultiValueMap<String, String> parameters) {
        return books.list(Owner.of(caller), BookQuery.of(parameters));
    }

    @GetMapping("/{id}")
    Mono<ResponseEntity<Book>> get(Caller caller, @PathVariable String id, @RequestHeader HttpHeaders headers) {
        return books.get(Owner.of(caller), bookId(id))
                .doOnNext(book -> Preconditions.checkRead(headers, book))
                .map(BookController::withEtag);
    }

    @PutMapping(path = "/{id}", produces = MediaType.APPLICATION_JSON_VALUE)
    Mono<ResponseEntity<Book>> replace(
            Caller caller, @PathVariable String id, @RequestHeader HttpHeaders headers, @RequestBody JsonNode body) {
        return change(caller, id, headers, current -> BookJson.read(body));
    }

    @PatchMapping(path = "/{id}", produces = MediaType.APPLICATION_JSON_VALUE)
    Mono<ResponseEntity<Book>> patch(
            Caller caller, @PathVariable String id, @RequestHeader HttpHeaders headers, @RequestBody JsonNode patch) {
        return change(caller, id, headers, current -> BookJson.merge(current, patch));
    }

    @DeleteMapping("/{id}")
    @ResponseStatus(HttpStatus.NO_CONTENT)
    Mono<Void> delete(Caller caller, @PathVariable String id, @RequestHeader HttpHeaders headers) {
        return books.delete(Owner.of(caller), bookId(id), current -> Preconditions.checkWrite(headers, current));
    }

    private Mono<ResponseEntity<Book>> change(
            Caller caller, String id, HttpHeaders headers, UnaryOperator<BookFields> edit) {
        return books.change(Owner.of(caller), bookId(id), current -> {
                    Preconditions.checkWrite(headers, current);
                    return edit.apply(current.fields());
                })
                .map(BookController::withEtag);
    }

    private static ResponseEntity<Book> withEtag(Book book) {
        return ResponseEntity.ok()
                .eTag(book.etag())
                .cacheControl(CacheControl.noCache().cachePrivate())
                .body(book);
    }

    private static UUID bookId(String text) {
        try {
            return UUID.fromString(text);
        } catch (IllegalArgumentException notAnId) {
            throw Books.noSuchBook();
        }
    }
}
