CREATE TABLE writers (id integer PRIMARY KEY, name text NOT NULL);
CREATE TABLE books (id integer PRIMARY KEY AUTOINCREMENT, title text NOT NULL, writer_id integer NOT NULL REFERENCES writers);
CREATE TABLE racks (id integer PRIMARY KEY, name text NOT NULL);
CREATE TABLE rack_books (
  rack_id integer NOT NULL REFERENCES racks,
  book_id integer NOT NULL REFERENCES books,
  note text,
  PRIMARY KEY (rack_id, book_id)
);
CREATE INDEX books_by_title ON books (title, id);
