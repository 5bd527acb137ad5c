openapi: 3.0.3
info:
  title: Edgewise
  version: "1"
  description: |
    The workspace's lists. Rows, ids and cursors are the same as in the GraphQL API, and lists are oldest first.

    A request has at most one position: `cursor`, `before`, `starting_after`, `ending_before`, `since_id`, `page` or
    `offset`. A parameter that is unknown or repeated is refused. Every route also answers HEAD.

    With `Accept: application/x-ndjson` the answer is the rest of the list, one JSON object to a line; the schema given
    is that of one line. A stream stops early at `before`, which it takes beside its position. It refuses `limit`,
    `count`, `ending_before`, `page` and `offset`.
servers:
  - url: /
security:
  - {}
  - token: []
paths:
  /api/teams:
    get:
      operationId: listTeams
      summary: Every team
      description: "`order_by` takes `created_at` or `name`."
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/before"
        - $ref: "#/components/parameters/starting_after"
        - $ref: "#/components/parameters/ending_before"
        - $ref: "#/components/parameters/since_id"
        - $ref: "#/components/parameters/page"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/order_by"
        - $ref: "#/components/parameters/count"
      responses:
        "200":
          description: A page, or a stream.
          headers:
            Link: {$ref: "#/components/headers/Link"}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/TeamPage"}
            application/x-ndjson:
              schema: {$ref: "#/components/schemas/TeamLine"}
        default: {$ref: "#/components/responses/Problem"}
  /api/users:
    get:
      operationId: listUsers
      summary: Every user of the main database
      description: "`order_by` takes `created_at`, `name` or `title`."
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/before"
        - $ref: "#/components/parameters/starting_after"
        - $ref: "#/components/parameters/ending_before"
        - $ref: "#/components/parameters/since_id"
        - $ref: "#/components/parameters/page"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/order_by"
        - $ref: "#/components/parameters/count"
        - $ref: "#/components/parameters/team"
      responses:
        "200":
          description: A page, or a stream.
          headers:
            Link: {$ref: "#/components/headers/Link"}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/UserPage"}
            application/x-ndjson:
              schema: {$ref: "#/components/schemas/UserLine"}
        default: {$ref: "#/components/responses/Problem"}
  /api/channels:
    get:
      operationId: listChannels
      summary: Every channel
      description: "`order_by` takes `created_at` or `name`."
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/before"
        - $ref: "#/components/parameters/starting_after"
        - $ref: "#/components/parameters/ending_before"
        - $ref: "#/components/parameters/since_id"
        - $ref: "#/components/parameters/page"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/order_by"
        - $ref: "#/components/parameters/count"
        - $ref: "#/components/parameters/team"
      responses:
        "200":
          description: A page, or a stream.
          headers:
            Link: {$ref: "#/components/headers/Link"}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/ChannelPage"}
            application/x-ndjson:
              schema: {$ref: "#/components/schemas/ChannelLine"}
        default: {$ref: "#/components/responses/Problem"}
  /api/messages:
    get:
      operationId: listMessages
      summary: Every message
      description: "`order_by` takes `created_at`, `updated_at`, `edited_at` or `reaction_count`, and with a search `-relevance`."
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/before"
        - $ref: "#/components/parameters/starting_after"
        - $ref: "#/components/parameters/ending_before"
        - $ref: "#/components/parameters/since_id"
        - $ref: "#/components/parameters/page"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/order_by"
        - $ref: "#/components/parameters/count"
        - $ref: "#/components/parameters/search"
        - $ref: "#/components/parameters/author"
        - $ref: "#/components/parameters/channel"
        - name: track
          in: query
          description: Adds `change_token` to a page. Ask for it with the first.
          schema: {type: boolean}
      responses:
        "200":
          description: A page, or a stream.
          headers:
            Link: {$ref: "#/components/headers/Link"}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/MessagePage"}
            application/x-ndjson:
              schema: {$ref: "#/components/schemas/MessageLine"}
        default: {$ref: "#/components/responses/Problem"}
  /api/messages/changes:
    get:
      operationId: listMessageChanges
      summary: What has changed among the messages
      description: |
        Apply it until `has_more` is false, and a copy equals the list. Give the filters that the token was taken with.
        The status is 410 if the token has expired: walk the list again.

        With `Accept: text/event-stream`, changes are sent as they happen. An event's `id` is its token, so
        `Last-Event-ID` resumes. An event of the type `error` holds a problem, and is the last.
      parameters:
        - name: token
          in: query
          required: true
          description: A page's `change_token`, or the `token` of the last changes.
          schema: {type: string}
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/search"
        - $ref: "#/components/parameters/author"
        - $ref: "#/components/parameters/channel"
      responses:
        "200":
          description: Some changes, or a stream of events whose data are such objects.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/MessageChanges"}
            text/event-stream:
              schema: {type: string}
        default: {$ref: "#/components/responses/Problem"}
  /api/files:
    get:
      operationId: listFiles
      summary: Every file
      description: "`order_by` takes `created_at`. These cursors hold an offset, so a write between pages can repeat or hide a row, and an id gives no position."
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/before"
        - $ref: "#/components/parameters/page"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/order_by"
        - $ref: "#/components/parameters/count"
        - $ref: "#/components/parameters/channel"
      responses:
        "200":
          description: A page, or a stream.
          headers:
            Link: {$ref: "#/components/headers/Link"}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/FilePage"}
            application/x-ndjson:
              schema: {$ref: "#/components/schemas/FileLine"}
        default: {$ref: "#/components/responses/Problem"}
  /api/teams/splits:
    get:
      operationId: splitTeams
      summary: Streams that give every team once between them
      parameters:
        - $ref: "#/components/parameters/into"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/order_by"
      responses:
        "200": {$ref: "#/components/responses/Splits"}
        default: {$ref: "#/components/responses/Problem"}
  /api/users/splits:
    get:
      operationId: splitUsers
      summary: Streams that give every user once between them
      parameters:
        - $ref: "#/components/parameters/into"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/order_by"
        - $ref: "#/components/parameters/team"
      responses:
        "200": {$ref: "#/components/responses/Splits"}
        default: {$ref: "#/components/responses/Problem"}
  /api/channels/splits:
    get:
      operationId: splitChannels
      summary: Streams that give every channel once between them
      parameters:
        - $ref: "#/components/parameters/into"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/order_by"
        - $ref: "#/components/parameters/team"
      responses:
        "200": {$ref: "#/components/responses/Splits"}
        default: {$ref: "#/components/responses/Problem"}
  /api/messages/splits:
    get:
      operationId: splitMessages
      summary: Streams that give every message once between them
      parameters:
        - $ref: "#/components/parameters/into"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/order_by"
        - $ref: "#/components/parameters/search"
        - $ref: "#/components/parameters/author"
        - $ref: "#/components/parameters/channel"
      responses:
        "200": {$ref: "#/components/responses/Splits"}
        default: {$ref: "#/components/responses/Problem"}
  /api/files/splits:
    get:
      operationId: splitFiles
      summary: Streams that give every file once between them
      parameters:
        - $ref: "#/components/parameters/into"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/order_by"
        - $ref: "#/components/parameters/channel"
      responses:
        "200": {$ref: "#/components/responses/Splits"}
        default: {$ref: "#/components/responses/Problem"}
components:
  securitySchemes:
    token:
      type: http
      scheme: bearer
      description: Needed when the server has `--token` and not `--public`.
  headers:
    Link:
      description: The links of `_links`, as in RFC 8288. A stream has `first` and `last`.
      required: true
      schema: {type: string}
  responses:
    Splits:
      description: Windows of about one size, in the list's order. A list with fewer rows has fewer.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [streams, cursors]
            properties:
              streams:
                description: "A link for each window, to be asked for with `Accept: application/x-ndjson`."
                type: array
                items: {type: string, format: uri-reference}
              cursors: {type: array, items: {type: string}, description: The places between the windows.}
    Problem:
      description: 400 for bad input, 401 without the token, 404 for an id that names no row, 429 or 503 to try again later.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
  parameters:
    limit:
      name: limit
      in: query
      description: The most rows in the page. The server's settings can change the default and the maximum.
      schema: {type: integer, minimum: 1, maximum: 1000, default: 20}
    cursor:
      name: cursor
      in: query
      description: Starts after this cursor, such as `next_cursor`. Empty means the start of the list.
      schema: {type: string}
    before:
      name: before
      in: query
      description: Ends before this cursor, such as `prev_cursor`. The value `end` gives the last page.
      schema: {type: string}
    starting_after:
      name: starting_after
      in: query
      description: Starts after the row with this id, which must still exist.
      schema: {type: string}
    ending_before:
      name: ending_before
      in: query
      description: Ends before the row with this id, which must still exist.
      schema: {type: string}
    since_id:
      name: since_id
      in: query
      description: Another name for `starting_after`.
      schema: {type: string}
    page:
      name: page
      in: query
      description: The page's number. It may skip at most 1,000,000 rows. Adds `paging`.
      schema: {type: integer, minimum: 1}
    offset:
      name: offset
      in: query
      description: The number of rows to skip. Adds `paging`.
      schema: {type: integer, minimum: 0, maximum: 1000000}
    since:
      name: since
      in: query
      description: Keeps rows created at or after this time, given in RFC 3339, as a date (midnight in UTC) or in Unix seconds.
      schema: {type: string}
    until:
      name: until
      in: query
      description: Keeps rows created before this time, given as for `since`.
      schema: {type: string}
    order_by:
      name: order_by
      in: query
      description: Fields, with commas between. A leading `-` descends, and a trailing `:nulls_first` puts nulls first.
      schema: {type: string}
    count:
      name: count
      in: query
      description: Adds `estimated_count` to a page.
      schema: {type: string, enum: [estimate]}
    into:
      name: into
      in: query
      required: true
      description: The number of windows. The server's settings can change the maximum.
      schema: {type: integer, minimum: 1, maximum: 256}
    team:
      name: team
      in: query
      description: Keeps the rows of the team with this id.
      schema: {type: string}
    channel:
      name: channel
      in: query
      description: Keeps the rows of the channel with this id.
      schema: {type: string}
    search:
      name: search
      in: query
      description: Keeps the messages that have these words. It takes "a phrase", -word and a trailing *.
      schema: {type: string}
    author:
      name: author
      in: query
      description: Keeps the messages of the user with this id.
      schema: {type: string}
  schemas:
    Team:
      type: object
      required: [id, name, createdAt]
      properties:
        id: {type: string}
        name: {type: string}
        createdAt: {type: string, format: date-time}
    TeamPage:
      type: object
      required: [data, has_more, response_metadata, _links]
      properties:
        data: {type: array, items: {$ref: "#/components/schemas/Team"}}
        has_more: {$ref: "#/components/schemas/HasMore"}
        response_metadata: {$ref: "#/components/schemas/Cursors"}
        paging: {$ref: "#/components/schemas/Paging"}
        estimated_count: {$ref: "#/components/schemas/Estimate"}
        _links: {$ref: "#/components/schemas/Links"}
    TeamEdge:
      type: object
      required: [cursor, node]
      properties:
        cursor: {type: string}
        node: {$ref: "#/components/schemas/Team"}
    TeamLine:
      oneOf:
        - $ref: "#/components/schemas/TeamEdge"
        - $ref: "#/components/schemas/Done"
        - $ref: "#/components/schemas/Failure"
    User:
      type: object
      required: [id, name, title, createdAt, team]
      properties:
        id: {type: string}
        name: {type: string}
        title: {type: string, nullable: true}
        createdAt: {type: string, format: date-time}
        team: {type: string, nullable: true, description: The team's id.}
    UserPage:
      type: object
      required: [data, has_more, response_metadata, _links]
      properties:
        data: {type: array, items: {$ref: "#/components/schemas/User"}}
        has_more: {$ref: "#/components/schemas/HasMore"}
        response_metadata: {$ref: "#/components/schemas/Cursors"}
        paging: {$ref: "#/components/schemas/Paging"}
        estimated_count: {$ref: "#/components/schemas/Estimate"}
        _links: {$ref: "#/components/schemas/Links"}
    UserEdge:
      type: object
      required: [cursor, node]
      properties:
        cursor: {type: string}
        node: {$ref: "#/components/schemas/User"}
    UserLine:
      oneOf:
        - $ref: "#/components/schemas/UserEdge"
        - $ref: "#/components/schemas/Done"
        - $ref: "#/components/schemas/Failure"
    Channel:
      type: object
      required: [id, name, createdAt, team]
      properties:
        id: {type: string}
        name: {type: string}
        createdAt: {type: string, format: date-time}
        team: {type: string, description: The team's id.}
    ChannelPage:
      type: object
      required: [data, has_more, response_metadata, _links]
      properties:
        data: {type: array, items: {$ref: "#/components/schemas/Channel"}}
        has_more: {$ref: "#/components/schemas/HasMore"}
        response_metadata: {$ref: "#/components/schemas/Cursors"}
        paging: {$ref: "#/components/schemas/Paging"}
        estimated_count: {$ref: "#/components/schemas/Estimate"}
        _links: {$ref: "#/components/schemas/Links"}
    ChannelEdge:
      type: object
      required: [cursor, node]
      properties:
        cursor: {type: string}
        node: {$ref: "#/components/schemas/Channel"}
    ChannelLine:
      oneOf:
        - $ref: "#/components/schemas/ChannelEdge"
        - $ref: "#/components/schemas/Done"
        - $ref: "#/components/schemas/Failure"
    Message:
      type: object
      required: [id, text, reactionCount, createdAt, updatedAt, editedAt, author, channel]
      properties:
        id: {type: string}
        text: {type: string}
        reactionCount: {type: integer}
        createdAt: {type: string, format: date-time}
        updatedAt: {type: string, format: date-time}
        editedAt: {type: string, format: date-time, nullable: true}
        author: {type: string, description: The user's id.}
        channel: {type: string, description: The channel's id.}
    MessagePage:
      type: object
      required: [data, has_more, response_metadata, _links]
      properties:
        data: {type: array, items: {$ref: "#/components/schemas/Message"}}
        has_more: {$ref: "#/components/schemas/HasMore"}
        response_metadata: {$ref: "#/components/schemas/Cursors"}
        paging: {$ref: "#/components/schemas/Paging"}
        estimated_count: {$ref: "#/components/schemas/Estimate"}
        _links: {$ref: "#/components/schemas/Links"}
        change_token: {type: string}
    MessageChanges:
      type: object
      additionalProperties: false
      required: [data, removed, token, has_more]
      properties:
        data: {type: array, items: {$ref: "#/components/schemas/Message"}}
        removed: {type: array, items: {type: string}}
        token: {type: string}
        has_more: {type: boolean}
    MessageEdge:
      type: object
      required: [cursor, node]
      properties:
        cursor: {type: string}
        node: {$ref: "#/components/schemas/Message"}
    MessageLine:
      oneOf:
        - $ref: "#/components/schemas/MessageEdge"
        - $ref: "#/components/schemas/Done"
        - $ref: "#/components/schemas/Failure"
    File:
      type: object
      required: [id, name, url, createdAt, channel]
      properties:
        id: {type: string}
        name: {type: string}
        url: {type: string}
        createdAt: {type: string, format: date-time}
        channel: {type: string, description: The channel's id.}
    FilePage:
      type: object
      required: [data, has_more, response_metadata, _links]
      properties:
        data: {type: array, items: {$ref: "#/components/schemas/File"}}
        has_more: {$ref: "#/components/schemas/HasMore"}
        response_metadata: {$ref: "#/components/schemas/Cursors"}
        paging: {$ref: "#/components/schemas/Paging"}
        estimated_count: {$ref: "#/components/schemas/Estimate"}
        _links: {$ref: "#/components/schemas/Links"}
    FileEdge:
      type: object
      required: [cursor, node]
      properties:
        cursor: {type: string}
        node: {$ref: "#/components/schemas/File"}
    FileLine:
      oneOf:
        - $ref: "#/components/schemas/FileEdge"
        - $ref: "#/components/schemas/Done"
        - $ref: "#/components/schemas/Failure"
    HasMore:
      description: Whether more rows lie the way that the request went, which is backward for `before` and `ending_before`.
      type: boolean
    Cursors:
      type: object
      required: [next_cursor, prev_cursor]
      properties:
        next_cursor: {type: string, description: For `cursor`. Empty at the end of the list.}
        prev_cursor: {type: string, description: For `before`. Empty at the start of the list.}
    Estimate:
      description: Only with `count`. Exact up to 1,000, and within 10% with no filter. Otherwise a best effort, or null.
      type: integer
      nullable: true
    Paging:
      description: Only with `page` or `offset`.
      type: object
      required: [total, page, pages]
      properties:
        total: {type: integer, minimum: 0}
        page: {type: integer, minimum: 1}
        pages: {type: integer, minimum: 0}
    Links:
      description: Relative to the server. They keep the limit, the order and the filters.
      type: object
      required: [first, last]
      properties:
        next: {type: string, format: uri-reference}
        prev: {type: string, format: uri-reference}
        first: {type: string, format: uri-reference}
        last: {type: string, format: uri-reference}
    Done:
      description: The last line of a whole stream.
      type: object
      required: [done]
      properties:
        done: {type: boolean, enum: [true]}
    Failure:
      description: The last line of a stream that failed. Resume from the cursor before it.
      type: object
      required: [error]
      properties:
        error: {$ref: "#/components/schemas/Problem"}
    Problem:
      description: An error, as in RFC 9457.
      type: object
      required: [type, title, status, detail, code]
      properties:
        type: {type: string}
        title: {type: string}
        status: {type: integer}
        detail: {type: string, description: The cause and the remedy.}
        code:
          type: string
          enum: [INVALID_ARGUMENT, INVALID_CURSOR, TOKEN_EXPIRED, LIMIT_EXCEEDED, NOT_FOUND, CONFLICT, UNAUTHENTICATED, UNAVAILABLE, INTERNAL]
