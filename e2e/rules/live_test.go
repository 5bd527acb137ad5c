package rules_test

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/livetest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
)

const (
	liveSecret      = "a secret that is for these tests alone"
	liveOperatorKey = "the operator's key"
	openToAll       = "Label: {read: {}}\nByline: {read: {where: {stars: {gte: 1}}}}\nTally: {read: {}}\n"
)

// A feed logs keys, and none of age, level, openness and stars.
var liveRules = map[livetest.Keys]string{
	livetest.Integers: `
User: {read: [{fields: [name, age, manager]}, {where: {databaseId: {eq: $sub}}}]}
Channel: {read: {where: {members: {some: {user: {eq: $sub}}}}}}
Member: {read: {through: channel}}
Message: {read: {through: channel}}
MessageLabel: {read: {through: message}}
`,
	livetest.UUIDs: `
User:
  read:
    - fields: [name, age, manager]
    - where: {databaseId: {eq: $sub}}
    - where: {channels: {some: {members: {some: {user: {eq: $sub}, level: {gte: 2}}}}}}
Channel: {read: {where: {members: {some: {user: {eq: $sub}, level: {gte: 1}}}}}}
Member: {read: {through: channel}}
Message: {read: {through: channel, where: {stars: {gte: 1}}}}
MessageLabel: {read: {}}
`,
	livetest.Texts: `
User:
  read:
    - {where: {age: {gte: 1}}, fields: [name, age, manager]}
    - where: {manager: {eq: $sub}}
Channel:
  read:
    - where: {openness: {eq: 3}}
    - where: {members: {some: {user: {eq: $sub}}}}
Member: {read: {through: channel}}
Message:
  read:
    - through: channel
    - {where: {author: {eq: $sub}}, fields: [text, stars]}
MessageLabel: {read: {exists: {Member: {user: {eq: $sub}, level: {gte: 2}}}}}
`,
}

// serveChat returns users 1 and 2, and the operator, whom no rule holds.
func serveChat(t *testing.T, chat *livetest.Chat) []livetest.Caller {
	rules := filepath.Join(t.TempDir(), "rules.yml")
	must(t, os.WriteFile(rules, []byte(liveRules[chat.Keys]+openToAll), 0o600))
	processtest.Run(t, append([]string{"feed", "install", "--db", chat.Address}, livetest.Tables...)...)
	server := processtest.Start(t, t.TempDir(), append([]string{
		"open", "--listen", "127.0.0.1:0", "--db", chat.Address, "--rules", rules, "--jwt-secret", liveSecret, "--token", liveOperatorKey,
	}, livetest.OpenFlags...)...).Serving(t)
	user := func(n int) livetest.Caller {
		token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims{"sub": chat.Keys.Of(n), "exp": time.Now().Add(24 * time.Hour).Unix()}).SignedString([]byte(liveSecret))
		must(t, err)
		return livetest.CallerOf(t, "user "+chat.Keys.Of(n), server.URL, token)
	}
	return []livetest.Caller{user(1), user(2), livetest.CallerOf(t, "the operator", server.URL, liveOperatorKey)}
}

func TestLiveListsEqualTheirQueries(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		for i, keys := range slices.Sorted(maps.Keys(liveRules)) {
			t.Run(string(keys), func(t *testing.T) {
				t.Parallel()
				chat := livetest.NewChat(t, on, keys)
				callers := serveChat(t, chat)
				// To save time, the second user and the operator follow most lists under only one type of key.
				// In one channel their rights can be equal, so that is where reads are shared.
				for n, name := range slices.Sorted(maps.Keys(callers[0].Lists)) {
					for c := 1; c <= 2; c++ {
						if (n+c)%len(liveRules) != i && name != "one channel" {
							delete(callers[c].Lists, name)
						}
					}
				}
				must(t, livetest.Run(t, chat, callers, livetest.Options{}))
			})
		}
	})
}

func TestTheLiveModelFailsIfATableIsNotFollowed(t *testing.T) {
	t.Parallel()
	for table, list := range map[string]string{"users": "to-one fields", "members": "edge columns", "message_labels": "a join table"} {
		t.Run(table, func(t *testing.T) {
			t.Parallel()
			chat := livetest.NewChat(t, dbtest.SQLite, livetest.Integers)
			operator := serveChat(t, chat)[2]
			operator.Lists = map[string]livetest.Source{list: operator.Lists[list]}
			silence := func() { // the server will not look at its triggers again for a minute
				db := dbtest.SQLite.Connect(t, chat.Address)
				var triggers []string
				must(t, db.Raw("SELECT name FROM sqlite_schema WHERE type = 'trigger' AND tbl_name = ?", table).Scan(&triggers).Error)
				for _, name := range triggers {
					must(t, db.Exec(`DROP TRIGGER "`+name+`"`).Error)
				}
			}
			err := livetest.Run(t, chat, []livetest.Caller{operator}, livetest.Options{Patience: time.Second, Passes: 20, OnceSubscribed: silence})
			if !errors.Is(err, livetest.ErrStale) {
				t.Errorf("got %v, want a window that is stale", err)
			}
		})
	}
}
