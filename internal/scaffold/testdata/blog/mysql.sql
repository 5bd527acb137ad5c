CREATE TABLE wp_comments (id integer PRIMARY KEY, body varbinary(40), approved bit(1), mood enum('so-so', 'happy', 'unused'), tags set('a', 'b c'));
INSERT INTO wp_comments VALUES (1, 'Привет', 1, 'so-so', 'a,b c'), (2, 'hi', 0, 'happy', ''), (3, NULL, NULL, NULL, NULL);
