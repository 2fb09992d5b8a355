package dev.countersign.books.library;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.books.Person;
import dev.countersign.books.RunningService;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MisspeltFieldsTest extends RunningService {

    @ParameterizedTest
    @ValueSource(strings = {"POST", "PUT", "PATCH"})
    void everyUnknownFieldIsRefusedAndANearMissNamesTheFieldThatWasMeant(String method) {
        String path = method.equals("POST") ? "/books" : ada.add("{title: 'Emma', author: 'Jane Austen'}");

        Person.Response refusal = ada.send(method, path, "{title: 'T', author: 'A', started_on: null, shelf: 3}");

        assertThat(refusal.wrongFields()).containsExactly("started_on", "shelf");
        assertThat(Person.texts(refusal.json().get("errors"), "message"))
                .containsExactly("is not a field of a book; did you mean startedOn?", "is not a field of a book");
    }
}
