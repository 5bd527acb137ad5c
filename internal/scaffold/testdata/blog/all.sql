-- A schema that declares less than it means, so that it needs the flags in fixture_test.go.
CREATE TABLE wp_users ("ID" bigint PRIMARY KEY, user_login varchar(20) NOT NULL UNIQUE, display_name varchar(20));
INSERT INTO wp_users VALUES (1, 'ann', 'Ann'), (2, 'soren', 'Søren'), (3, 'quiet', NULL);
CREATE TABLE wp_posts ("ID" bigint PRIMARY KEY, post_author bigint NOT NULL, post_title varchar(40) NOT NULL, post_status varchar(10) NOT NULL, sticky integer);
INSERT INTO wp_posts VALUES
  (1, 1, 'Hello', 'publish', 1), (2, 2, 'Århus', 'publish', 0), (3, 0, 'Новости', 'auto-draft', NULL), (4, 3, 'Notes', 'draft', 0), (5, 1, 'Again', 'draft', 1);
CREATE TABLE wp_profiles (id integer PRIMARY KEY, user_id bigint NOT NULL UNIQUE, title varchar(20), FOREIGN KEY (user_id) REFERENCES wp_users ("ID"));
INSERT INTO wp_profiles VALUES (7, 2, 'Editor'), (8, 3, NULL);
CREATE TABLE wp_terms (term_id bigint PRIMARY KEY, name varchar(20) NOT NULL);
INSERT INTO wp_terms VALUES (1, 'go'), (2, 'sql'), (3, 'unused');
CREATE TABLE wp_post_terms (
  post_id bigint NOT NULL, term_id bigint NOT NULL, term_order integer NOT NULL, note varchar(20), PRIMARY KEY (post_id, term_id),
  FOREIGN KEY (post_id) REFERENCES wp_posts ("ID"), FOREIGN KEY (term_id) REFERENCES wp_terms (term_id)
);
INSERT INTO wp_post_terms VALUES (1, 1, 20, 'first'), (1, 2, 10, NULL), (2, 2, 30, 'only');
CREATE TABLE wp_stats (week integer, page varchar(20), hits integer);
INSERT INTO wp_stats VALUES (1, 'a', 5), (1, 'b', 5), (2, 'a', NULL);
CREATE VIEW wp_author_totals AS SELECT post_author, max(post_title) AS last_title FROM wp_posts GROUP BY post_author;
