package dev.countersign.books.transfer;

import java.util.List;

/** What a column can mean, and the names that it goes by, best first, as {@link Cells#word} spells them. */
enum Column {
    ID("bookid", "id"),
    TITLE("title", "booktitle", "titel", "titre", "titulo", "titolo", "book"),
    AUTHOR("author", "authors", "authorname", "bookauthor", "autor", "auteur", "autore", "writer", "authorlf"),
    ISBN13("isbn13"),
    ISBN("isbn", "isbnuid", "isbn10"),
    STATUS("exclusiveshelf", "readstatus", "readingstatus", "status", "shelf", "read"),
    RATING("myrating", "starrating", "rating", "stars"),
    TAGS("tags", "bookshelves", "shelves", "tag"),
    PAGES("pages", "numberofpages", "pagecount", "numpages"),
    NOTES("notes", "privatenotes", "mynotes", "note", "comments", "comment"),
    REVIEW("myreview", "review"),
    STARTED("startedon", "datestarted", "startdate", "started"),
    FINISHED("finishedon", "dateread", "lastdateread", "datefinished", "finishdate", "finished", "readon"),
    READINGS("datesread"),
    ADDED("createdat", "dateadded", "addedon", "added"),
    UPDATED("updatedat");

    @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
    final List<String> names;

    Column(String... names) {
        this.names = List.of(names);
    }
}
