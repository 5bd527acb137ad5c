package livetest

import (
	"database/sql"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// Keys is the type of the users' and the channels' keys.
type Keys string

// The server can tell which subscribers a key concerns for some types, and not for others.
const (
	Integers Keys = "integers"
	UUIDs    Keys = "UUIDs"
	Texts    Keys = "texts"
)

// Of returns the key of the nth user or channel. They sort as the numbers do.
func (k Keys) Of(n int) string {
	return fmt.Sprintf(map[Keys]string{Integers: "%d", UUIDs: "abcdef00-0000-4000-8000-%012d", Texts: "key%d"}[k], n)
}

const (
	users, channels, labels = 6, 5, 3
	firstMessages           = 20
)

// Tables are those of a chat that can have a feed.
var Tables = []string{"users", "channels", "members", "messages", "labels", "message_labels"}

const schema = `
CREATE TABLE users (id KEYS PRIMARY KEY, name varchar(20) NOT NULL, email varchar(20) NOT NULL, age integer NOT NULL, manager_id KEYS,
	FOREIGN KEY (manager_id) REFERENCES users (id) ON DELETE SET NULL);
CREATE TABLE channels (id KEYS PRIMARY KEY, name varchar(20) NOT NULL, openness integer NOT NULL);
CREATE TABLE members (channel_id KEYS NOT NULL, user_id KEYS NOT NULL, level integer NOT NULL, PRIMARY KEY (channel_id, user_id),
	FOREIGN KEY (channel_id) REFERENCES channels (id) ON DELETE CASCADE, FOREIGN KEY (user_id) REFERENCES users (id) ON DELETE CASCADE);
CREATE TABLE messages (id integer PRIMARY KEY, channel_id KEYS NOT NULL, author_id KEYS, parent_id integer, text varchar(20) NOT NULL, stars integer NOT NULL,
	FOREIGN KEY (channel_id) REFERENCES channels (id) ON DELETE CASCADE, FOREIGN KEY (author_id) REFERENCES users (id) ON DELETE SET NULL,
	FOREIGN KEY (parent_id) REFERENCES messages (id) ON DELETE SET NULL);
CREATE TABLE labels (id integer PRIMARY KEY, name varchar(20) NOT NULL);
CREATE TABLE message_labels (message_id integer NOT NULL, label_id integer NOT NULL, PRIMARY KEY (message_id, label_id),
	FOREIGN KEY (message_id) REFERENCES messages (id) ON DELETE CASCADE, FOREIGN KEY (label_id) REFERENCES labels (id));
CREATE VIEW bylines AS SELECT m.id, m.stars, u.age FROM messages m JOIN users u ON u.id = m.author_id;
CREATE VIEW tallies AS SELECT b.age AS id, count(*) AS total FROM bylines b GROUP BY b.age;
`

// Chat is a database of users, channels, their members and messages, and labels on those. It has no feeds yet.
// The callers are meant to be users 1 and 2. At first both are in channel 1, which has message 1. Those rows stay.
type Chat struct {
	Address string
	Keys    Keys
	Pool    *sql.DB

	on                    dbtest.Server
	lastText, lastMessage atomic.Int64
}

// NewChat makes a database that lasts as long as the test.
func NewChat(t *testing.T, on dbtest.Server, keys Keys) *Chat {
	t.Helper()
	c := &Chat{Address: on.Address(t), Keys: keys, on: on}
	db := on.Connect(t, c.Address+map[string]string{"sqlite": "?_foreign_keys=on&_journal=wal&_txlock=immediate"}[on.Name])
	keyType := map[Keys]string{Integers: "integer", UUIDs: "char(36)", Texts: "varchar(20)"}[keys]
	if keys == UUIDs && on == dbtest.Postgres {
		keyType = "uuid"
	} else if keys == Texts && on == dbtest.SQLite {
		keyType += " COLLATE NOCASE"
	}
	dbtest.RunScript(t, db, strings.ReplaceAll(schema, "KEYS", keyType)+strings.Join(c.firstRows(), ";\n")+";\n")
	var err error
	if c.Pool, err = db.DB(); err != nil {
		t.Fatal(err)
	}
	return c
}

func (c *Chat) firstRows() (statements []string) {
	d := draw{c, rand.New(rand.NewPCG(1, 1))}
	add := func(table, format string, values ...any) {
		statements = append(statements, "INSERT INTO "+table+" VALUES ("+fmt.Sprintf(format, values...)+")")
	}
	for n := 1; n <= users; n++ {
		manager := "NULL"
		if n > 1 {
			manager = d.key(n / 2)
		}
		add("users", "%s, %s, %s, %d, %s", d.key(n), d.text(), d.text(), n%4, manager)
	}
	for n := 1; n <= channels; n++ {
		add("channels", "%s, %s, %d", d.key(n), d.text(), (n-1)%4)
		for user := 1; user <= users; user++ {
			if n == 1 && user <= 3 || (n+user)%3 == 0 {
				add("members", "%s, %s, %d", d.key(n), d.key(user), 1+(n+user)%3)
			}
		}
	}
	for n := 1; n <= labels; n++ {
		add("labels", "%d, %s", n, d.text())
	}
	for n := 1; n <= firstMessages; n++ {
		parent := "NULL"
		if n%2 == 0 {
			parent = fmt.Sprint(n / 2)
		}
		add("messages", "%d, %s, %s, %s, %s, %d", n, d.key(1+(n-1)%7%channels), d.user(), parent, d.text(), n%4)
		if n%3 > 0 {
			add("message_labels", "%d, %d", n, 1+d.IntN(labels))
		}
	}
	c.lastMessage.Store(firstMessages)
	return statements
}

// draw makes up values, as SQL.
type draw struct {
	*Chat
	*rand.Rand
}

// key is sometimes in capitals, where the database takes that for the same.
func (d draw) key(n int) string {
	ignoresCase := d.on == dbtest.MySQL || (d.Keys == Texts) == (d.on == dbtest.SQLite)
	switch {
	case d.Keys == Integers:
		return d.Keys.Of(n)
	case ignoresCase && d.IntN(4) == 0:
		return "'" + strings.ToUpper(d.Keys.Of(n)) + "'"
	}
	return "'" + d.Keys.Of(n) + "'"
}

// text is one that has not been used. It begins with a, b or c.
func (d draw) text() string { return fmt.Sprintf("'%c%d'", 'a'+d.IntN(3), d.lastText.Add(1)) }

func (d draw) small() int      { return d.IntN(4) }
func (d draw) user() string    { return d.key(1 + d.IntN(users)) }
func (d draw) caller() string  { return d.key(1 + d.IntN(2)) }
func (d draw) message() int    { return 1 + d.IntN(int(d.lastMessage.Load())) }
func (d draw) channel() string { return d.key(max(1, d.IntN(channels+1))) } // the first, which more lists show, twice as often

func (d draw) orNull(value any) any {
	if d.IntN(4) == 0 {
		return "NULL"
	}
	return value
}
