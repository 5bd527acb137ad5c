CREATE TABLE wp_comments (id integer PRIMARY KEY, body blob, approved integer, mood text, tags text);
INSERT INTO wp_comments VALUES (1, CAST('Привет' AS blob), 1, 'so-so', 'a'), (2, CAST('hi' AS blob), 0, 'happy', ''), (3, NULL, NULL, NULL, NULL);
