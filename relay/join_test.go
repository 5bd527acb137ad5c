package relay_test

import (
	"context"
	"database/sql/driver"
	"fmt"
	"slices"
	"strings"
	"testing"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"
	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	_ "github.com/edgewise-go/edgewise/internal/testkit/seeded"
	"github.com/edgewise-go/edgewise/relay"
)

// An account has the key, and a post refers to it.
type (
	account[K any] struct {
		Handle K `gorm:"primaryKey"`
		N      int
	}
	post[K any] struct {
		ID     int
		Handle *K
	}
)

// prefixed gives the two models tables of their own.
type prefixed struct {
	schema.NamingStrategy
	prefix string
}

func (p prefixed) TableName(model string) string {
	name, _, _ := strings.Cut(model, "[")
	return p.prefix + name
}

// stored holds whatever the driver gives.
type stored struct{ value any }

func (s *stored) Scan(value any) error {
	if b, ok := value.([]byte); ok {
		value = string(b)
	}
	s.value = value
	return nil
}

func (s stored) Value() (driver.Value, error) { return s.value, nil }
func (stored) GormDataType() string           { return "string" }

// related makes the two tables, leaving out the values that a column refuses.
func related(t *testing.T, db *gorm.DB, prefix, key, foreignKey string, keys, foreignKeys []string) *gorm.DB {
	exec(t, db, fmt.Sprintf("CREATE TABLE %saccount (handle %s NOT NULL UNIQUE, n INTEGER)", prefix, key),
		fmt.Sprintf("CREATE TABLE %spost (id INTEGER PRIMARY KEY, handle %s)", prefix, foreignKey),
		fmt.Sprintf("CREATE INDEX %sby_handle ON %[1]spost (handle, id)", prefix))
	check(t, dbtest.PretendToDistribute(db, prefix+"account", "n"))
	check(t, dbtest.PretendToDistribute(db, prefix+"post", "id"))
	for i, value := range keys {
		db.Exec(fmt.Sprintf("INSERT INTO %saccount VALUES (%s, %d)", prefix, value, i+1))
	}
	for i, value := range foreignKeys {
		db.Exec(fmt.Sprintf("INSERT INTO %spost VALUES (%d, %s)", prefix, i+1, value))
	}
	return dbtest.Over(t, db.Name(), db.ConnPool, gorm.Config{NamingStrategy: prefixed{prefix: prefix}})
}

// agreesWithJoin returns how many pairs the join has, or -1 if the database refuses to make it.
func agreesWithJoin[A, B any](t tb, db *gorm.DB) int {
	t.Helper()
	var pairs []int
	join := fmt.Sprintf("SELECT a.n * 100 + p.id FROM %s a JOIN %s p ON a.handle = p.handle ORDER BY 1",
		db.NamingStrategy.TableName("account"), db.NamingStrategy.TableName("post"))
	if db.Raw(join).Scan(&pairs).Error != nil {
		return -1
	}
	accounts, posts := relay.MustList[account[A]](relay.Config{Name: "Account"}), relay.MustList[post[B]](relay.Config{Name: "Post"})
	link := relay.Link{From: []string{"Handle"}, To: []string{"Handle"}}
	accountsPosts, postsAccount := relay.MustRelate(accounts, "posts", posts, link), relay.MustRelate(posts, "account", accounts, link)

	for name, ctx := range map[string]context.Context{"alone": t.Context(), "batched": relay.WithBatching(t.Context())} {
		var down []int
		for _, a := range nodesOf(ctx, t, accounts, db, relay.Args{}) {
			for _, edge := range under(ctx, accountsPosts, db, a).walk(t, relay.Args{}, 2) {
				down = append(down, a.N*100+edge.Node.ID)
			}
		}
		equal(t, name+": accounts' posts", slices.Sorted(slices.Values(down)), pairs)
		for _, p := range nodesOf(ctx, t, posts, db, relay.Args{}) {
			a := must(postsAccount.One(ctx, db, p))(t)
			hasOne := slices.ContainsFunc(pairs, func(pair int) bool { return pair%100 == p.ID })
			if hasOne != (a != nil) || hasOne && !slices.Contains(pairs, a.N*100+p.ID) {
				t.Fatalf("%s: post %d has the account %v, and the join gives %v", name, p.ID, a, pairs)
			}
		}
	}
	if _, isAny := any(*new(A)).(stored); isAny {
		relatedAgrees[A, B](t, db, pairs)
	}
	return len(pairs)
}

func TestUnlikeKeys(t *testing.T) {
	for i, c := range []struct {
		server                   dbtest.Server
		key, foreignKey, a, post string
	}{
		{dbtest.SQLite, "text collate nocase", "text", "'Ann'", "'ANN'"},
		{dbtest.Postgres, "char(6)", "varchar(6)", "'ab'", "'ab'"},
		{dbtest.Postgres, "varchar(6)", "char(6)", "'ab'", "'ab'"},
		{dbtest.MySQL, "varchar(6) COLLATE utf8mb4_general_ci", "varchar(6) COLLATE latin1_bin", "'Ann'", "'ANN'"},
	} {
		t.Run(c.server.Name+"/"+c.key, func(t *testing.T) {
			db := related(t, c.server.Open(t), fmt.Sprint("t", i), c.key, c.foreignKey, []string{c.a, "'zz'"}, []string{c.post, "'yy'"})
			equal(t, "pairs", agreesWithJoin[string, string](t, db), 1)
		})
	}
}

func TestMariaDBsSubqueriesMatchAsItsJoinsDo(t *testing.T) {
	const ignoresCase = "char(6) COLLATE utf8mb4_general_ci"
	for i, columns := range [][2]string{{"varchar(6) COLLATE utf8mb4_bin", ignoresCase}, {"varbinary(6)", ignoresCase}, {ignoresCase, "varbinary(6)"}} {
		db := related(t, dbtest.MySQL.Open(t), fmt.Sprint("t", i), columns[0], columns[1], []string{"'ab'", "''"}, []string{"'ab'", "'AB'", "'ab'", "''"})
		equal(t, "pairs", agreesWithJoin[stored, stored](t, db), 3)
	}
}

type keyFamily struct{ types, values []string }

var (
	someWords   = []string{"'ab'", "'AB'", "'ab '", "'Ab  '", "'é'", "'e'", "'É'", "''", "' '"}
	someNumbers = []string{"0", "1", "1.0", "1.5", "2", "-1", "0.1", "16777217", "16777216"}
	someTimes   = []string{"'2024-01-01'", "'2024-01-01 00:00:00'", "'2024-01-01 10:00:00'", "'2024-01-02'"}

	keyFamilies = map[string][]keyFamily{
		"sqlite": {
			{[]string{"TEXT", "TEXT COLLATE NOCASE", "TEXT COLLATE RTRIM", "VARCHAR(6)", ""}, someWords},
			{[]string{"INT", "REAL", "NUMERIC", "TEXT", "TEXT COLLATE NOCASE", ""}, []string{"1", "'1'", "'01'", "1.0", "'1.0'", "1.5", "'1.5'", "'a'", "2"}},
		},
		"postgres": {
			{[]string{"text", "varchar(6)", "char(6)", "char(3)", "name", `text COLLATE "C"`, "text COLLATE case_blind", "varchar(6) COLLATE case_blind", "citext", "code"}, someWords},
			{[]string{"int2", "int4", "int8", "numeric", "numeric(12, 2)", "float4", "float8"}, someNumbers},
			{[]string{"date", "timestamp", "timestamptz"}, someTimes},
		},
		"mysql": {
			{[]string{
				"VARCHAR(6) COLLATE utf8mb4_general_ci", "VARCHAR(6) COLLATE utf8mb4_bin", "CHAR(6) COLLATE utf8mb4_general_ci", "VARCHAR(6) COLLATE utf8mb4_unicode_ci",
				"VARCHAR(6) COLLATE latin1_swedish_ci", "VARCHAR(6) COLLATE latin1_bin", "VARCHAR(6) COLLATE utf8mb3_general_ci", "VARBINARY(6)",
			}, someWords},
			{[]string{"TINYINT", "INT", "BIGINT UNSIGNED", "DECIMAL(12, 2)", "DOUBLE"}, someNumbers},
			{[]string{"DATE", "DATETIME", "DATETIME(6)"}, someTimes},
		},
	}
)

func TestARelationGivesWhatAJoinGives(t *testing.T) {
	eachRelationDB(t, func(outer *testing.T, db *gorm.DB) {
		outer.Parallel()
		if prepareKeyTypes(outer, db); db.Name() == "postgres" {
			exec(outer, db, "CREATE EXTENSION IF NOT EXISTS citext", "CREATE DOMAIN code AS char(4)")
		}
		cases, matched := 0, 0
		rapid.Check(outer, func(t *rapid.T) {
			family := rapid.SampledFrom(keyFamilies[db.Name()]).Draw(t, "family")
			kind, values := rapid.SampledFrom(family.types), rapid.SliceOfN(rapid.SampledFrom(family.values), 3, 8)
			cases++
			tables := related(outer, db, fmt.Sprint("t", cases), kind.Draw(t, "key"), kind.Draw(t, "foreign key"), values.Draw(t, "keys"), values.Draw(t, "foreign keys"))
			if agreesWithJoin[stored, stored](t, tables) > 0 {
				matched++
			}
			if slices.Equal(family.values, someWords) {
				agreesWithJoin[string, string](t, tables)
			}
		})
		if matched < cases/2 {
			outer.Errorf("only %d of %d joins had a row, so the test proves little", matched, cases)
		}
	})
}
