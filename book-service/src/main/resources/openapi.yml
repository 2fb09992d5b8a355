openapi: 3.1.0
info:
  title: Books
  version: "1"
  description: |
    Your own library. Log in first.

    A book belongs to whoever added it. To anyone else it does not exist.
servers:
  - url: /
security:
  - bearer: []
tags:
  - name: Books
    description: Keep, change and find books
  - name: Import and export
    description: Move a library in or out as CSV

paths:
  /books:
    post:
      tags: [Books]
      operationId: addBook
      summary: Add a book
      requestBody: {$ref: "#/components/requestBodies/BookFields"}
      responses:
        "201":
          description: The new book.
          headers:
            Location:
              schema: {type: string}
              example: /books/018d5e7c-3a40-7000-8c1f-6b2d9e4a7f10
            ETag: {$ref: "#/components/headers/BookETag"}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Book"}
              example: &book
                id: 018d5e7c-3a40-7000-8c1f-6b2d9e4a7f10
                title: Les Misérables
                author: Victor Hugo
                notes: The sewers can be skimmed.
                review: Long, and worth every page.
                isbn: "9780140444308"
                status: read
                rating: 4.75
                tags: [classics, france]
                pages: 1232
                startedOn: "2023-11-02"
                finishedOn: "2024-01-31"
                createdAt: "2024-01-31T09:30:00Z"
                updatedAt: "2024-01-31T09:30:00Z"
        "400": {$ref: "#/components/responses/InvalidBook"}
        default: {$ref: "#/components/responses/BookError"}
    get:
      tags: [Books]
      operationId: listBooks
      summary: List and search your books
      description: Filters add up. Follow `next` until it is null; books added meanwhile cause no gap and no repeat.
      parameters:
        - name: q
          in: query
          description: Words that must all occur in the title, author or notes. Case and accents do not count.
          schema: {type: string, maxLength: 200}
          examples:
            none: {summary: All books, value: ""}
            words: {summary: Finds Les Misérables, value: hugo miserables}
        - name: status
          in: query
          schema: {$ref: "#/components/schemas/BookStatus"}
        - name: tag
          in: query
          description: A tag, spelt exactly. Repeat it to require several.
          schema: {type: array, items: {type: string}}
          examples:
            none: {summary: Any tag, value: []}
            one: {summary: One tag, value: [classics]}
        - name: sort
          in: query
          description: A leading `-` reverses the order. Books without a value come last either way.
          schema:
            type: string
            default: -createdAt
            enum: [title, -title, author, -author, rating, -rating, startedOn, -startedOn, finishedOn, -finishedOn,
                   createdAt, -createdAt, updatedAt, -updatedAt]
        - name: limit
          in: query
          schema: {type: integer, minimum: 1, maximum: 500, default: 50}
        - name: cursor
          in: query
          description: The `next` of the page before. Keep the other parameters as they were.
          schema: {type: string}
      responses:
        "200":
          description: One page.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/BookPage"}
              example: {items: [*book], next: null}
        default: {$ref: "#/components/responses/BookError"}

  /books/{id}:
    parameters:
      - name: id
        in: path
        required: true
        description: The `id` of one of your books.
        schema: {type: string, format: uuid}
        example: 018d5e7c-3a40-7000-8c1f-6b2d9e4a7f10
    get:
      tags: [Books]
      operationId: getBook
      summary: Read a book
      parameters:
        - name: If-None-Match
          in: header
          description: The `ETag` of the copy that you have, such as `"1"`.
          schema: {type: string}
      responses:
        "200": {$ref: "#/components/responses/Book"}
        "304": {description: Your copy is current.}
        "404": {$ref: "#/components/responses/NoSuchBook"}
        default: {$ref: "#/components/responses/BookError"}
    put:
      tags: [Books]
      operationId: replaceBook
      summary: Replace a book
      description: Fields that you leave out are emptied. A book may be sent back as it was read.
      parameters:
        - $ref: "#/components/parameters/BookIfMatch"
      requestBody: {$ref: "#/components/requestBodies/BookFields"}
      responses: &change-responses
        "200": {$ref: "#/components/responses/Book"}
        "400": {$ref: "#/components/responses/InvalidBook"}
        "404": {$ref: "#/components/responses/NoSuchBook"}
        "412": {$ref: "#/components/responses/BookChanged"}
        default: {$ref: "#/components/responses/BookError"}
    patch:
      tags: [Books]
      operationId: patchBook
      summary: Change some fields
      description: JSON Merge Patch (RFC 7396). Fields that you leave out stay, and `null` empties one.
      parameters:
        - $ref: "#/components/parameters/BookIfMatch"
      requestBody:
        required: true
        content:
          application/merge-patch+json:
            schema: {$ref: "#/components/schemas/BookFields"}
            examples:
              finish:
                summary: Finish and rate it
                value: {status: read, finishedOn: "2024-01-31", rating: 4.5}
              empty:
                summary: Remove the rating and the tags
                value: {rating: null, tags: null}
      responses: *change-responses
    delete:
      tags: [Books]
      operationId: deleteBook
      summary: Delete a book
      parameters:
        - $ref: "#/components/parameters/BookIfMatch"
      responses:
        "204": {description: It is gone.}
        "404": {$ref: "#/components/responses/NoSuchBook"}
        "412": {$ref: "#/components/responses/BookChanged"}
        default: {$ref: "#/components/responses/BookError"}

  /books/import:
    post:
      tags: [Import and export]
      operationId: importBooks
      summary: Import a file
      description: |
        A Goodreads or StoryGraph export, an export of this service, or any CSV table with a title and an author
        column, of up to 20 MB. Books that you have already are skipped, so a file can be sent again.
      parameters:
        - name: dateOrder
          in: query
          description: How to read `11/2/2020`. Needed only when `problems` asks for it.
          schema: {type: string, enum: [day-first, month-first]}
        - name: encoding
          in: query
          description: Such as `windows-1252`. Needed only when the answer asks for it.
          schema: {type: string}
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              type: object
              required: [file]
              properties:
                file: {type: string, format: binary}
          text/csv:
            schema: {type: string}
            examples:
              table:
                summary: A table of your own
                value: |
                  Title,Author,ISBN,Rating,Date Read,Publisher
                  Middlemarch,George Eliot,978-0-14-143954-9,5,2024-01-31,Penguin
                  Emma,Jane Austen,9.78E+12,3.75,,Penguin
                  ,Anonymous,,,,
      responses:
        "200":
          description: All that could be used went in, in one transaction.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/BookImport"}
              example:
                created: 2
                skipped: 1
                problems:
                  - {row: 3, message: ISBN "9.78E+12" was rounded by a spreadsheet; it was left out.}
                  - {row: 4, message: Title must not be blank; the row was skipped.}
                ignoredColumns: [Publisher]
        "400":
          description: The file cannot be read as a table of books. Nothing was imported.
          content:
            application/problem+json:
              schema: {$ref: "#/components/schemas/Problem"}
              example:
                title: Bad Request
                status: 400
                code: invalid_request
                detail: "file: is a workbook or an archive; save the table as CSV and send that"
                errors: [{field: file, message: is a workbook or an archive; save the table as CSV and send that}]
                requestId: &request-id 4bf92f3577b34da6a3ce929d0e0e4736
        "413":
          description: The file is too large. Nothing was imported.
          content:
            application/problem+json:
              schema: {$ref: "#/components/schemas/Problem"}
              example:
                title: Request Entity Too Large
                status: 413
                code: too_large
                detail: A file may have up to 20 MB. Split it, and import each part.
                requestId: *request-id
        default: {$ref: "#/components/responses/BookError"}

  /books/export:
    get:
      tags: [Import and export]
      operationId: exportBooks
      summary: Export your library
      description: Opens in a spreadsheet, where no cell becomes a formula, and imports back to the same books.
      responses:
        "200":
          description: Every book, oldest first.
          content:
            text/csv:
              schema: {type: string}
              example: |
                id,title,author,isbn,status,rating,tags,pages,startedOn,finishedOn,notes,review,createdAt,updatedAt
                "018d5e7c-3a40-7000-8c1f-6b2d9e4a7f10","Les Misérables","Victor Hugo","978-0140444308","read","4.75","classics, france","1232","2023-11-02","2024-01-31",,,"2024-01-31T09:30:00Z","2024-01-31T09:30:00Z"
        default: {$ref: "#/components/responses/BookError"}

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, bearerFormat: JWT}

  parameters:
    BookIfMatch:
      name: If-Match
      in: header
      description: The `ETag` that you last saw, such as `"1"`. If the book has changed since, nothing happens.
      schema: {type: string}

  headers:
    BookETag:
      description: Changes with every change of the book.
      schema: {type: string}
      example: '"1"'

  requestBodies:
    BookFields:
      required: true
      content:
        application/json:
          schema:
            allOf: [{$ref: "#/components/schemas/BookFields"}]
            required: [title, author]
          examples:
            full:
              summary: Every field
              value:
                title: Les Misérables
                author: Victor Hugo
                notes: The sewers can be skimmed.
                review: Long, and worth every page.
                isbn: 978-0-14-044430-8
                status: read
                rating: 4.75
                tags: [classics, france]
                pages: 1232
                startedOn: "2023-11-02"
                finishedOn: "2024-01-31"
            least:
              summary: Title and author alone
              value: {title: Emma, author: Jane Austen}

  responses:
    Book:
      description: The book as it is now.
      headers:
        ETag: {$ref: "#/components/headers/BookETag"}
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Book"}
          example: *book
    InvalidBook:
      description: Every wrong field is named.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
          example:
            title: Bad Request
            status: 400
            code: invalid_request
            detail: "author: is required; rating: must be from 0.25 to 5 in steps of 0.25"
            errors:
              - {field: author, message: is required}
              - {field: rating, message: must be from 0.25 to 5 in steps of 0.25}
            requestId: *request-id
    NoSuchBook:
      description: No book of yours has this id.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
          example:
            title: Not Found
            status: 404
            code: not_found
            detail: You have no book with this id.
            requestId: *request-id
    BookChanged:
      description: The book has changed since you read it.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
          example:
            title: Precondition Failed
            status: 412
            code: version_conflict
            detail: If-Match is not this book's ETag, which is now "2", quotes included. Read the book again and repeat your change.
            requestId: *request-id
    BookError:
      description: An error. Its code says which.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}

  schemas:
    BookStatus:
      type: string
      enum: [to-read, reading, read, abandoned]
    BookFields:
      type: object
      properties: &book-fields
        title: {type: string, minLength: 1, maxLength: 1000}
        author: {type: string, minLength: 1, maxLength: 1000}
        notes: {type: [string, "null"], maxLength: 30000, description: Searched along with title and author.}
        review: {type: [string, "null"], maxLength: 30000}
        isbn: {type: [string, "null"], description: ISBN-10 or ISBN-13. Hyphens and spaces are dropped.}
        status:
          anyOf: [{$ref: "#/components/schemas/BookStatus"}, {type: "null"}]
          description: "`to-read` if left out."
        rating: {type: [number, "null"], minimum: 0.25, maximum: 5, multipleOf: 0.25}
        tags:
          type: [array, "null"]
          maxItems: 100
          items: {type: string, minLength: 1, maxLength: 100}
        pages: {type: [integer, "null"], minimum: 1, maximum: 100000}
        startedOn: {type: [string, "null"], format: date}
        finishedOn: {type: [string, "null"], format: date, description: Not before `startedOn`.}
    Book:
      type: object
      required: [id, title, author, notes, review, isbn, status, rating, tags, pages, startedOn, finishedOn,
                 createdAt, updatedAt]
      # The fields are copied, because generators of clients overlook a `required` in one part of an `allOf`.
      properties:
        id: {type: string, format: uuid, readOnly: true}
        <<: *book-fields
        status: {$ref: "#/components/schemas/BookStatus"}
        tags: {type: array, items: {type: string}}
        createdAt: {type: string, format: date-time, readOnly: true}
        updatedAt: {type: string, format: date-time, readOnly: true}
    BookPage:
      type: object
      required: [items, next]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Book"}}
        next: {type: [string, "null"], description: The cursor of the next page; null on the last.}
    BookImport:
      type: object
      required: [created, skipped, problems, ignoredColumns]
      properties:
        created: {type: integer, description: Books added.}
        skipped: {type: integer, description: "Rows that added no book: known already, or listed in `problems`."}
        problems:
          type: array
          items:
            type: object
            required: [row, message]
            properties:
              row: {type: integer, description: As a spreadsheet numbers it.}
              message: {type: string}
        ignoredColumns: {type: array, items: {type: string}, description: Columns of the file that were not read.}
    Problem:
      type: object
      description: An error, in the form of RFC 9457.
      required: [code, detail, requestId, status, title]
      properties:
        title: {type: string, example: Unauthorized}
        status: {type: integer, format: int32, example: 401}
        code: {type: string, description: "Stable: branch on this.", example: token_expired}
        detail: {type: string, description: "What went wrong, for a person."}
        errors:
          type: array
          description: With invalid_request.
          items:
            type: object
            required: [field, message]
            properties:
              field: {type: string}
              message: {type: string}
        requestId: {type: string, description: Also in X-Request-Id and in the logs.}
