package command_test

import (
	"bytes"
	"fmt"
	"maps"
	"math/big"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/command"
	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/workspace/store"
)

// doctor returns what the command wrote to each stream.
func doctor(t *testing.T, status int, args ...string) (out, diagnostic string) {
	t.Helper()
	var stdout, stderr strings.Builder
	got := command.Program().Run(t.Context(), append([]string{"doctor", "--db"}, args...), cli.Streams{Out: &stdout, Err: &stderr})
	if got != status {
		t.Fatalf("the exit status is %d, not %d:\n%s%s", got, status, &stdout, &stderr)
	}
	return stdout.String(), stderr.String()
}

func runSQL(t *testing.T, db *gorm.DB, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		if err := db.Exec(statement).Error; err != nil {
			t.Fatalf("%s: %v", statement, err)
		}
	}
}

// prescribed returns the lines that are not comments.
func prescribed(out string) []string {
	return regexp.MustCompile(`(?m)^[^-\n].*$`).FindAllString(out, -1)
}

func TestDoctorPassesTheWorkspaceUntilAnIndexIsDropped(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		t.Parallel()
		address := on.Address(t)
		workspace, err := store.Open(t.Context(), database.Options{Address: address})
		if err != nil {
			t.Fatal(err)
		}
		defer workspace.Close()
		out, _ := doctor(t, 0, address)
		contains(t, out, "Every order")

		if err := workspace.Seed(t.Context(), store.SeedOptions{Messages: 15_000}); err != nil {
			t.Fatal(err)
		}
		db := workspace.DB.DB
		if dbtest.IsOracleMySQL(t, db) {
			out, _ = doctor(t, 1, address)
			contains(t, out, "Message by ReactionCount DESC, CreatedAt: read backward, ", "(`reaction_count`, `created_at` DESC, `id` DESC);")
			runSQL(t, db, prescribed(out)...)
		}
		doctor(t, 0, address)

		runSQL(t, db, "CREATE INDEX for_the_foreign_key ON messages (channel_id)")
		for _, name := range []string{"messages_edited", "messages_reactions_created", "messages_channel_created"} {
			runSQL(t, db, "DROP INDEX "+name+map[string]string{"mysql": " ON messages"}[on.Name])
		}
		out, diagnostic := doctor(t, 1, address, "--plans")
		contains(t, out, "Message by EditedAt:", "Message by ReactionCount DESC, CreatedAt:", "Channel.messages by CreatedAt:", "--     ")
		contains(t, diagnostic, "3 orders of ")

		runSQL(t, db, prescribed(out)...)
		doctor(t, 0, address)
	})
}

func TestDoctorChecksAnyDatabaseByItsColumns(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		t.Parallel()
		address := on.Address(t)
		_, diagnostic := doctor(t, 1, address)
		contains(t, diagnostic, "no table")

		db := on.Connect(t, address)
		runSQL(t, db, "CREATE TABLE shops (id INTEGER PRIMARY KEY, name VARCHAR(20) NOT NULL)", "CREATE INDEX by_name ON shops (name, id)",
			"CREATE TABLE sales (id INTEGER PRIMARY KEY, shop_id INTEGER, total INTEGER, FOREIGN KEY (shop_id) REFERENCES shops (id))")
		doctor(t, 0, address, "--tables", "shops")
		out, _ := doctor(t, 1, address)
		contains(t, out, "-- sales by total: ", "whose pages each sort the whole list: sales by shop.name.")
		if on.Name != "mysql" { // which indexes a foreign key itself
			contains(t, out, "a filter through this relation can scan for each row")
		}
		if on.Name == "postgres" {
			doctor(t, 1, dbtest.Pooled(t, address))
		}

		runSQL(t, db, prescribed(out)...)
		doctor(t, 0, address)
	})
}

func TestDoctorPrintsTheIndexForAFilterOnJSON(t *testing.T) {
	t.Parallel()
	address := dbtest.SQLite.Address(t)
	db := dbtest.SQLite.Connect(t, address)
	runSQL(t, db, "CREATE TABLE tickets (id INTEGER PRIMARY KEY, the_meta JSON)")
	arguments := []string{address, "--json-filter", `tickets.the_meta={"path": ["a", "b=c"], "eq": "high"}`, "--json-filter", `tickets.the_meta={"gt": 1, "lt": 2}`}
	out, _ := doctor(t, 1, arguments...)
	contains(t, out, `-- tickets where the_meta at ["a" "b=c"] eq by id: `, "An index above mends this too.")
	runSQL(t, db, prescribed(out)...)
	doctor(t, 0, arguments...)

	for entry, want := range map[string]string{
		`tickets.id={"eq": 1}`:                     "names no JSON column",
		`tickets.the_meta={"path": "a", "eq": 1}`:  "needs an object with a list of keys",
		`tickets.the_meta={"like": 1}`:             "not an operator for JSON",
		`tickets.the_meta={"isNull": true}`:        "with no or, not or isNull: true",
		`tickets.the_meta={"contains": "printer"}`: "An index serves only eq",
	} {
		out, diagnostic := doctor(t, 1, address, "--json-filter", entry)
		contains(t, out+diagnostic, want)
	}
}

// widest is text of so many characters of four bytes, which does not compress.
func widest(characters int) string {
	random, text := rand.New(rand.NewPCG(1, 2)), make([]rune, characters)
	for i := range text {
		text[i] = 0x10000 + random.Int32N(0xFFFFF)
	}
	return string(text)
}

func TestDoctorsAdviceBreaksNoWriteAndStartsWithChildrenByTime(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		t.Parallel()
		address := on.Address(t)
		db := on.Connect(t, address)
		columns := map[string]any{"text": widest(3000), "varchar(255)": widest(255), "varchar(660)": widest(660), "varchar(700)": widest(700)}
		if on.Name == "postgres" {
			runSQL(t, db, "CREATE DOMAIN note AS varchar", "CREATE DOMAIN long_note AS note", "CREATE DOMAIN code AS varchar(9)", "CREATE DOMAIN own_code AS code")
			digits := new(big.Int).SetBytes([]byte(widest(2000))).String()
			maps.Copy(columns, map[string]any{
				"long_note": widest(3000), "own_code": widest(9), "char(1000)": widest(1000), "bytea": []byte(widest(3000)),
				"numeric": digits, "numeric(1000)": digits[:1000], "varbit": fmt.Sprintf("%b", new(big.Int).SetBytes([]byte(widest(3000)))),
			})
		}
		definitions, row := "", map[string]any{"id": 1, "channel_id": 1}
		for typeName, value := range columns {
			name := "a_" + strings.NewReplacer("(", "_", ")", "").Replace(typeName)
			definitions, row[name] = definitions+name+" "+typeName+", ", value
		}
		runSQL(t, db, "CREATE TABLE channels (id integer PRIMARY KEY, slug varchar(20))", "INSERT INTO channels (id) VALUES (1)",
			"CREATE TABLE messages (id integer PRIMARY KEY, "+definitions+"channel_id integer, updated_at timestamp NULL, due date, inserted_at timestamp NULL, "+
				"FOREIGN KEY (channel_id) REFERENCES channels (id))")

		out, _ := doctor(t, 1, address)
		indexes := prescribed(out)
		if !strings.Contains(indexes[0], "messages_channel_id_inserted_at_id_idx") {
			t.Errorf("the first index is %s", indexes[0])
		}
		contains(t, strings.Join(indexes, "\n"), "messages_a_varchar_255_id_idx", "messages_a_varchar_660_id_idx")
		if on.Name == "postgres" {
			contains(t, strings.Join(indexes, "\n"), "messages_a_own_code_id_idx", "messages_a_numeric_1000_id_idx")
			contains(t, out, "-- a_text is of the type TEXT, which has no limit", `Then: CREATE INDEX "messages_a_text_id_idx"`, "-- a_varchar_700 can take 2800 bytes")
		}
		runSQL(t, db, indexes...)
		if err := db.Table("messages").Create(row).Error; err != nil {
			t.Errorf("after the advice: %v", err)
		}
	})
}

func TestOnlyCommandsThatReadFallBackOnDatabaseURL(t *testing.T) {
	address := dbtest.SQLite.Address(t)
	runSQL(t, dbtest.SQLite.Connect(t, address), "CREATE TABLE notes (id INTEGER PRIMARY KEY)")
	for _, c := range []struct{ variable, args, want string }{
		{`"sqlite://` + address + `"`, "doctor", "Every order"},
		{address, "doctor --db missing.db", "missing.db"},
		{address, "init --tables nots " + t.TempDir(), "the tables are notes"},
		{address, "seed", "--db"},
		{"", "doctor", "DATABASE_URL"},
	} {
		t.Setenv("DATABASE_URL", c.variable)
		var out strings.Builder
		command.Program().Run(t.Context(), strings.Fields(c.args), cli.Streams{Out: &out, Err: &out})
		contains(t, out.String(), c.want)
	}
}

func TestDoctorLeavesAFileAsItWas(t *testing.T) {
	t.Parallel()
	address := dbtest.SQLite.Address(t)
	runSQL(t, dbtest.SQLite.Connect(t, address), "CREATE TABLE notes (id INTEGER PRIMARY KEY, `a\nDROP TABLE notes; --` INTEGER)")
	before, _ := os.ReadFile(address)
	out, _ := doctor(t, 1, address)
	if lines := prescribed(out); len(lines) > 0 {
		t.Errorf("a column's name has left its comment: %q", lines)
	}
	after, _ := os.ReadFile(address)
	if files, _ := filepath.Glob(address + "*"); len(before) == 0 || !bytes.Equal(before, after) || len(files) != 1 {
		t.Errorf("the file changed, or has company: %v", files)
	}

	missing := filepath.Join(t.TempDir(), "missing.db")
	_, diagnostic := doctor(t, 1, missing)
	contains(t, diagnostic, "does not exist")
	if _, err := os.Stat(missing); err == nil {
		t.Error("the missing file was made")
	}
}
