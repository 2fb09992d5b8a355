package dev.countersign.books.transfer;

import dev.countersign.books.library.Books;
import dev.countersign.books.library.Owner;
import dev.countersign.books.library.Page;
import dev.countersign.service.Caller;
import java.nio.charset.StandardCharsets;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.http.HttpHeaders;
import org.springframework.http.MediaType;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

@RestController
class TransferController {
    private final Imports imports;
    private final Books books;

    TransferController(Imports imports, Books books) {
        this.imports = imports;
        this.books = books;
    }

    @PostMapping(path = "/books/import", produces = MediaType.APPLICATION_JSON_VALUE)
    Mono<ImportReport> importFile(
            Caller caller,
            @RequestParam(defaultValue = "") String encoding,
            @RequestParam(defaultValue = "") String dateOrder,
            ServerHttpRequest request) {
        ImportOptions options =
                ImportOptions.of(encoding, dateOrder, request.getHeaders().getContentType());
        return imports.run(Owner.of(caller), Upload.content(request), options);
    }

    /**
     * Page by page, so a slow reader holds no database connection. The answer begins only once the first page is
     * read; a later failure breaks the connection, so that a part is never taken for the whole.
     */
    @GetMapping("/books/export")
    Mono<Void> export(Caller caller, ServerHttpResponse response) {
        Owner owner = Owner.of(caller);
        return books.all(owner, null).flatMap(first -> {
            response.getHeaders().set(HttpHeaders.CONTENT_TYPE, "text/csv;charset=UTF-8");
            response.getHeaders().set(HttpHeaders.CONTENT_DISPOSITION, "attachment; filename=\"books.csv\"");
            Flux<DataBuffer> text = Mono.just(first)
                    .expand(page -> page.next() == null ? Mono.empty() : books.all(owner, page.next()))
                    .concatMapIterable(Page::items, 1)
                    .map(Export::row)
                    .startWith(Export.HEADER)
                    .map(row -> response.bufferFactory().wrap(row.getBytes(StandardCharsets.UTF_8)));
            return response.writeWith(text);
        });
    }
}
