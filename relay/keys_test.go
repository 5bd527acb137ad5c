package relay_test

import (
	"database/sql"
	"database/sql/driver"
	"fmt"
	"math"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

// keyType is a column type and literals that are hard to page by.
type keyType struct {
	sql    string
	values []string
}

var (
	closeTimes = []string{"'2024-01-01 00:00:00.0001'", "'2024-01-01 00:00:00.0002'", "'2024-01-01 00:00:00.000201'", "'2024-01-01 00:00:00'"}
	// Sydney has no 02:30 on the first of these days, and two on the second.
	sydneyTimes = []string{"'2024-10-06 01:30:00'", "'2024-10-06 02:30:00'", "'2024-10-06 03:30:00'", "'2024-04-07 02:30:00'", "'2024-04-07 02:45:00'"}
	largeInts   = []string{"9007199254740993", "9007199254740994", "9223372036854775807", "-9223372036854775807", "0"}
	words       = []string{"'a'", "'A'", "'B'", "'a_z'", "'ab'", "'a '", "''", "'é'", "'e'", "'10'", "'9'"}
	doubles     = []string{"0.30000000000000004", "0.3", "0.1", "-1e300", "5e-300", "0"}
	decimals    = []string{"123456789012345678901234567890.01", "123456789012345678901234567890.02", "-0.5", "9.5", "10"}
	uuids       = []string{
		"'00000000-0000-1000-8000-000000000002'", "'ffffffff-0000-1000-8000-000000000001'", "'00000001-ffff-4000-8000-000000000000'",
	}
	longTexts = []string{
		"CONCAT(REPEAT('x', 3000), 'c')", "CONCAT(REPEAT('x', 3000), 'b')", "CONCAT(REPEAT('x', 3000), 'a')", "'y'",
	}
)

var keyTypes = map[string][]keyType{
	"sqlite": {
		{"INTEGER", largeInts},
		{"REAL", append([]string{"9e999", "-9e999"}, doubles...)},
		{"NUMERIC", decimals},
		{"TEXT", words},
		{"TEXT COLLATE NOCASE", words},
		{"TEXT COLLATE RTRIM", words},
		{"BLOB", []string{"x'ff00'", "x'ff'", "x''", "x'00'"}},
		{"BOOLEAN", []string{"0", "1", "2", "'true'"}},
		{"DATETIME", closeTimes},
		{"DATETIME", []string{
			"'2024-01-01T00:00:00Z'", "'2024-01-01 00:00:00'", "'2024-01-01 00:00:00+00:00'", "'2024-01-01 00:00:00.50+00:00'",
			"'2024-01-01 00:00:00.5+00:00'", "'2024-01-01 10:00:00+11:00'", "'2024-02-30 00:00:00+00:00'", "1704067200", "1704067200123", "'soon'",
		}},
		{"", []string{"1", "1.0", "1.5", "'1'", "x'31'", "'a'"}},
	},
	"postgres": {
		{"bigint", largeInts},
		{"smallint", []string{"1", "-32768", "32767"}},
		{"double precision", append([]string{"'Infinity'", "'-Infinity'", "'NaN'", "'-0'"}, doubles...)},
		{"real", []string{"0.1", "0.2", "0.10000001", "'Infinity'"}},
		{"numeric", append([]string{"10.00", "'NaN'"}, decimals...)},
		{`text COLLATE "C"`, words},
		{`text COLLATE "en-x-icu"`, words},
		{"text COLLATE case_blind", words},
		{"char(3)", words},
		{"bytea", []string{`'\xff00'`, `'\xff'`, `''`, `'\x00'`}},
		{"boolean", []string{"true", "false"}},
		{"uuid", uuids},
		{"timestamp", append(append([]string{"'infinity'", "'-infinity'"}, closeTimes...), sydneyTimes...)},
		{"timestamptz", append([]string{"'infinity'", "'0044-03-15 00:00:00Z BC'"}, closeTimes...)},
		{"date", []string{"'2024-10-06'", "'2024-10-05'", "'infinity'"}},
		{"time", []string{"'00:00:00.0001'", "'23:59:59'", "'24:00:00'"}},
		{"interval", []string{"'1 day'", "'24 hours'", "'1 mon'", "'-1 sec'"}},
		{"inet", []string{"'127.0.0.10'", "'127.0.0.9'", "'::1'"}},
		{"int[]", []string{"'{1,2}'", "'{1}'", "'{}'", "'{10}'"}},
		{"jsonb", []string{"'1'", `'"a"'`, "'[1]'", "'null'"}},
		{"progress", []string{"'new'", "'done'"}},
	},
	"mysql": {
		{"BIGINT", largeInts},
		{"BIGINT UNSIGNED", []string{"18446744073709551615", "18446744073709551614", "9223372036854775808", "9223372036854775807", "1"}},
		{"DOUBLE", doubles},
		{"FLOAT", []string{"0.1", "0.2", "0.10000001", "16777216"}},
		{"DECIMAL(40,2)", decimals},
		{"VARCHAR(20) COLLATE utf8mb4_general_ci", words},
		{"VARCHAR(20) COLLATE utf8mb4_unicode_ci", words},
		{"VARCHAR(20) CHARACTER SET latin1", words},
		{"VARCHAR(20) COLLATE utf8mb4_bin", words},
		{"TEXT", longTexts},
		{"VARBINARY(8)", []string{"x'ff00'", "x'ff'", "x''", "x'00'"}},
		{"BOOLEAN", []string{"0", "1"}},
		{"BIT(9)", []string{"b'100000000'", "b'1'", "b'11'"}},
		{"ENUM('new','done','1')", []string{"'new'", "'done'", "'1'"}},
		{"SET('z','a')", []string{"'z'", "'a'", "'z,a'", "''"}},
		{"DATETIME(6)", append(append([]string{"'0000-00-00 00:00:00'"}, closeTimes...), sydneyTimes...)},
		{"TIMESTAMP(6) NULL", append([]string{"'0000-00-00 00:00:00'"}, closeTimes...)},
		{"DATE", []string{"'2024-10-06'", "'2024-10-05'", "'2024-00-00'"}},
		{"TIME(6)", []string{"'00:00:00.0001'", "'-01:00:00'", "'100:00:00'", "'20:00:00'"}},
		{"YEAR", []string{"1999", "2024", "0"}},
	},
}

func prepareKeyTypes(t *testing.T, db *gorm.DB) {
	if db.Name() == "postgres" {
		exec(t, db, "CREATE TYPE progress AS ENUM ('new', 'done')",
			"CREATE COLLATION case_blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false)")
	}
}

type keyed struct {
	ID int
	K  anything
}

func (k *keyed) number() int { return k.ID }

var keyedList = relay.MustList[keyed](relay.Config{Sortable: []string{"K"}})

// fillKeyed stores every value twice, and NULL too.
func fillKeyed(t *testing.T, db *gorm.DB, table string, key keyType) {
	var rows []string
	for range 2 {
		for _, value := range append([]string{"NULL"}, key.values...) {
			rows = append(rows, fmt.Sprintf("(%d, %s)", len(rows)+1, value))
		}
	}
	exec(t, db, fmt.Sprintf("CREATE TABLE %s (id INTEGER PRIMARY KEY, k %s)", table, key.sql))
	store(t, db, fmt.Sprintf("INSERT INTO %s VALUES %s", table, strings.Join(rows, ", ")))
}

func walkKeyed(t *testing.T, db *gorm.DB, table string) (cursors []string) {
	t.Helper()
	for _, order := range everyWay("K") {
		edges := over(t.Context(), keyedList, db.Table(table)).walk(t, relay.Args{OrderBy: []relay.Order{order}}, 1)
		want := unpaged(t, db, fmt.Sprintf("/*M! SET STATEMENT max_sort_length = 20000 FOR */ SELECT id FROM %s ORDER BY %s, %s",
			table, sortSQL("k", order), sortSQL("id", order)))
		equal(t, fmt.Sprint(order), numbers(edges), want)
		cursors = append(cursors, cursorsOf(edges)...)
	}
	return cursors
}

// otherProtocol has the driver send values as text where it would send them in binary.
var otherProtocol = map[string]string{"postgres": "default_query_exec_mode=simple_protocol", "mysql": "interpolateParams=true"}

func withParameters(address, parameters string) string {
	if strings.Contains(address, "?") {
		return address + "&" + parameters
	}
	return address + "?" + parameters
}

func TestEveryKeyType(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := s.Address(t)
		db := s.Connect(t, address)
		prepareKeyTypes(t, db)
		for i, key := range keyTypes[s.Name] {
			t.Run(key.sql, func(t *testing.T) {
				table := fmt.Sprint("keys", i)
				fillKeyed(t, db, table, key)
				cursors := walkKeyed(t, db, table)
				if parameters, ok := otherProtocol[s.Name]; ok {
					equal(t, "cursors by the other protocol", walkKeyed(t, s.Connect(t, withParameters(address, parameters)), table), cursors)
				}
			})
		}
	})
}

func TestCursorsAreTheSameInAnyZone(t *testing.T) {
	sydney := url.QueryEscape("Australia/Sydney")
	cases := map[string]struct{ column, parameters string }{
		"sqlite":   {"DATETIME", "_loc=" + sydney},
		"postgres": {"timestamp", "TimeZone=Australia/Sydney"},
		"mysql":    {"DATETIME", "loc=" + sydney + "&time_zone=" + url.QueryEscape("'+11:00'")},
	}
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address, c := s.Address(t), cases[s.Name]
		db := s.Connect(t, address)
		fillKeyed(t, db, "times", keyType{c.column, sydneyTimes})
		equal(t, "cursors in Sydney", walkKeyed(t, s.Connect(t, withParameters(address, c.parameters)), "times"), walkKeyed(t, db, "times"))
	})
}

func TestAKeyThatCannotBePagedFailsOnPageOne(t *testing.T) {
	byK := relay.Args{OrderBy: []relay.Order{{Field: "K"}}}
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := s.Address(t)
		db := s.Connect(t, address)
		refused := func(db *gorm.DB, table string, key keyType, code relay.Code, mentions string) {
			t.Helper()
			fillKeyed(t, db, table, key)
			wantError(t, over(t.Context(), keyedList, db.Table(table)).fails(byK), code, mentions)
		}
		switch s.Name {
		case "postgres":
			refused(db, "documents", keyType{"json", []string{"'1'"}}, relay.ErrInvalidArgument, "cannot sort the type json")
		case "mysql":
			refused(db, "essays", keyType{"TEXT COLLATE utf8mb4_general_ci", []string{"REPEAT('x', 9000)"}}, relay.ErrInternal, "max_sort_length")
			shifting := s.Connect(t, withParameters(address, "time_zone="+url.QueryEscape("'Australia/Sydney'")))
			refused(shifting, "stamps", keyType{"TIMESTAMP NULL", closeTimes}, relay.ErrInvalidArgument, "time_zone")
		default:
			refused(db, "essays", keyType{"TEXT", []string{"hex(zeroblob(40000))"}}, relay.ErrLimitExceeded, "shorter field")
		}
	})
}

// An index that leaves the primary key unsaid is read backward by some servers with its ties forward.
func TestTiesDescendInAnIndexThatOmitsTheKey(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		var rows []string
		for id := 1; id <= 700; id++ {
			rows = append(rows, fmt.Sprintf("(%d, %d)", id, id%70))
		}
		list := fillCells[int](t, db, "INTEGER NOT NULL", strings.Join(rows, ", "))
		exec(t, db, "CREATE INDEX by_v ON cells (v)")
		for where, filter := range map[string]relay.Filter{
			"v IN (1, 2)": relay.Where("V", "in", []int{1, 2}),
			"v = 1":       relay.And(relay.Where("V", "gte", 1), relay.Where("V", "lte", 1)),
		} {
			want := unpaged(t, db, "SELECT id FROM cells WHERE "+where+" ORDER BY 0 - v, 0 - id")
			args := relay.Args{OrderBy: []relay.Order{{Field: "V", Desc: true}}}
			equal(t, "the caller's "+where, numbers(over(t.Context(), list, db.Where(where)).walk(t, args, 3)), want)
			exec(t, db, "CREATE VIEW some_cells AS SELECT * FROM cells WHERE "+where)
			equal(t, "a view's "+where, numbers(over(t.Context(), list, db.Table("some_cells")).walk(t, args, 3)), want)
			exec(t, db, "DROP VIEW some_cells")
			args.Where = filter
			equal(t, where, numbers(over(t.Context(), list, db).walk(t, args, 3)), want)
		}
	})
}

func TestTiesDescendFromTheGreatestKeyOfItsType(t *testing.T) {
	db := dbtest.MySQL.Open(t)
	var rows []string
	var want []int
	for i := range 2000 {
		rows = append(rows, fmt.Sprintf("(%d, %d)", math.MaxUint16-i, i%100))
		if i%100 == 0 {
			want = append(want, math.MaxUint16-i)
		}
	}
	exec(t, db, "CREATE TABLE cells (id SMALLINT UNSIGNED PRIMARY KEY, v INT NOT NULL, padding INT, KEY (v))",
		"INSERT INTO cells (id, v) VALUES "+strings.Join(rows, ", "), "ANALYZE TABLE cells")
	list := relay.MustList[cell[int]](relay.Config{Name: "Cell", Sortable: []string{"ID"}})
	args := relay.Args{OrderBy: []relay.Order{{Field: "ID", Desc: true}}, Where: relay.Where("V", "eq", 0)}
	equal(t, "rows", numbers(over(t.Context(), list, db).walk(t, args, 1)), want)
}

func TestMySQLSortsByAllOfALongKeyInItsDefaultCollation(t *testing.T) {
	db := dbtest.MySQL.Open(t)
	if !dbtest.IsOracleMySQL(t, db) {
		t.Skip(`the server is MariaDB; run eval "$(scripts/databases.sh start conda)"`)
	}
	for i, column := range []string{"VARCHAR(4000)", "TEXT"} {
		var values []string
		for _, last := range "cab" {
			values = append(values, fmt.Sprintf("CONCAT(REPEAT('漢', 3000), '%c')", last))
		}
		table := fmt.Sprint("essays", i)
		fillKeyed(t, db, table, keyType{column, values})
		edges := over(t.Context(), keyedList, db.Table(table).Where("k IS NOT NULL")).walk(t, by("K"), 1)
		equal(t, column, numbers(edges), []int{3, 7, 4, 8, 2, 6})
	}
}

// shouted is stored in capitals.
type shouted string

func (s shouted) Value() (driver.Value, error) { return strings.ToUpper(string(s)), nil }

type Place struct{ Name string }

type goTypes struct {
	ID     int
	Name   string
	Bytes  []byte    `gorm:"size:8"`
	UUID   uuid.UUID `gorm:"type:char(36)"`
	Flag   bool
	Count  sql.NullInt64
	When   sql.NullTime
	Plain  int // NULL in some rows, though Go cannot show it
	Valuer shouted
	Tags   []string `gorm:"serializer:json;type:varchar(40)"`
	Order  int
	Home   Place `gorm:"embedded;embeddedPrefix:home_"`
}

func (g *goTypes) number() int { return g.ID }

func TestEveryGoType(t *testing.T) {
	columns := map[string]string{
		"Name": "name", "Bytes": "bytes", "UUID": "uuid", "Flag": "flag", "Count": "count", "When": "when", "Plain": "plain",
		"Valuer": "valuer", "Tags": "tags", "Order": "order", "Home.Name": "home_name",
	}
	var config relay.Config
	for field := range columns {
		config.Sortable = append(config.Sortable, field)
	}
	list := relay.MustList[goTypes](config)
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		check(t, db.AutoMigrate(&goTypes{}))
		for i := range 9 {
			check(t, db.Create(&goTypes{
				Name: fmt.Sprint(i % 2), Bytes: []byte{0xff, 0, byte(i % 3)}[:1+i%3], UUID: uuid.UUID{byte(200 * i % 3)}, Flag: i%2 == 0,
				Count: sql.NullInt64{Int64: int64(i % 3), Valid: i > 2}, When: sql.NullTime{Time: time.Unix(int64(1e9-i%4), 0), Valid: i < 7},
				Plain: i%3 - 1, Valuer: shouted([]string{"b", "A", "a"}[i%3]), Tags: []string{fmt.Sprint(i % 2)}, Order: i % 2,
				Home: Place{fmt.Sprint(i % 3)},
			}).Error)
		}
		exec(t, db, "UPDATE go_types SET plain = NULL WHERE id > 6")
		for field, column := range columns {
			for _, order := range everyWay(field) {
				edges := over(t.Context(), list, db).walk(t, relay.Args{OrderBy: []relay.Order{order}}, 1)
				want := unpaged(t, db, "SELECT id FROM go_types ORDER BY "+sortSQL(db.Statement.Quote(column), order)+", "+sortSQL("id", order))
				equal(t, fmt.Sprint(order), numbers(edges), want)
				equal(t, "a serialized field", len(edges[0].Node.Tags), 1)
			}
		}
	})
}

type pair struct {
	A, B  int `gorm:"primaryKey;autoIncrement:false"`
	Score int `gorm:"not null"`
}

func (p *pair) number() int { return p.A*10 + p.B }

func TestEveryColumnOfTheUniqueKeyBreaksTies(t *testing.T) {
	type view struct{ A, B, Score int }
	_, err := relay.NewList[view](relay.Config{})
	if err == nil || !strings.Contains(err.Error(), "Config.Unique") {
		t.Fatalf("a view with no key: got %v", err)
	}
	byScore := []relay.Order{{Field: "Score", Desc: true}}
	pairs := relay.MustList[pair](relay.Config{Order: byScore})
	views := relay.MustList[view](relay.Config{Order: byScore, Unique: []string{"B", "A"}})
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		check(t, db.AutoMigrate(&pair{}))
		exec(t, db, "INSERT INTO pairs VALUES (1, 1, 5), (1, 2, 5), (2, 1, 5), (0, 0, 5)", "CREATE VIEW views AS SELECT * FROM pairs")
		edges := over(t.Context(), pairs, db).walk(t, relay.Args{}, 1)
		equal(t, "pairs", numbers(edges), []int{21, 12, 11, 0})
		equal(t, "the view", mapped(over(t.Context(), views, db).walk(t, relay.Args{}, 1),
			func(e *relay.Edge[*view]) int { return e.Node.A*10 + e.Node.B }), []int{12, 21, 11, 0})
		found := must(pairs.Get(t.Context(), db, pairs.ID(&pair{}), pairs.ID(&pair{A: 2, B: 2}), pairs.ID(edges[1].Node)))(t)
		equal(t, "by id", found, []*pair{{0, 0, 5}, nil, {1, 2, 5}})
	})
}

func TestANotNullTagIsNotTrustedOverTheDatabase(t *testing.T) {
	pairs := relay.MustList[pair](relay.Config{Sortable: []string{"Score"}})
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		exec(t, db, "CREATE TABLE pairs (a INTEGER, b INTEGER, score INTEGER, PRIMARY KEY (a, b))",
			"INSERT INTO pairs VALUES (1, 1, NULL), (1, 2, 5), (1, 3, NULL), (1, 4, 6)")
		edges := over(t.Context(), pairs, db).walk(t, relay.Args{OrderBy: []relay.Order{{Field: "Score", Desc: true}}}, 1)
		equal(t, "rows", numbers(edges), []int{14, 12, 13, 11})
	})
}

type rawID [16]byte

func (id rawID) Value() (driver.Value, error) { return id[:], nil }

func (id *rawID) Scan(value any) error {
	if b, ok := value.([]byte); ok && copy(id[:], b) == len(id) {
		return nil
	}
	return fmt.Errorf("%v is not 16 bytes", value)
}

func TestABinaryPrimaryKey(t *testing.T) {
	type blob struct{ ID rawID }
	blobs := relay.MustList[blob](relay.Config{})
	column := map[string]string{"sqlite": "BLOB", "postgres": "bytea", "mysql": "BINARY(16)"}
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		exec(t, db, "CREATE TABLE blobs (id "+column[db.Name()]+" PRIMARY KEY)")
		want := []*blob{{rawID{0, 1}}, {rawID{0x7f}}, {rawID{0xff}}, {rawID{0xff, 0, 1}}}
		check(t, db.Create(want).Error)
		edges := over(t.Context(), blobs, db).walk(t, relay.Args{}, 1)
		equal(t, "walk", mapped(edges, func(e *relay.Edge[*blob]) *blob { return e.Node }), want)
		equal(t, "by id", must(blobs.Get(t.Context(), db, mapped(want, blobs.ID)...))(t), want)
	})
}

func TestACursorOutlivesItsRow(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		fillKeyed(t, db, "keyeds", keyType{"VARCHAR(9)", []string{"'a'", "'b'"}}) // a: 2 5, b: 3 6, NULL: 1 4
		args := relay.Args{OrderBy: []relay.Order{{Field: "K"}}}
		args.After = &must(over(t.Context(), keyedList, db).edges(args))(t)[1].Cursor
		equal(t, "outside the filter", numbers(must(over(t.Context(), keyedList, db.Where("id <> 5")).edges(args))(t)), []int{3, 6, 1, 4})
		exec(t, db, "DELETE FROM keyeds WHERE id = 5")
		equal(t, "deleted", numbers(must(over(t.Context(), keyedList, db).edges(args))(t)), []int{3, 6, 1, 4})
	})
}

func TestARowRespeltUnderItsCollationIsNotRepeated(t *testing.T) {
	caseBlind := map[string]string{"sqlite": "TEXT COLLATE NOCASE", "postgres": "text COLLATE case_blind", "mysql": "CHAR(1) COLLATE utf8mb4_general_ci"}
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		prepareKeyTypes(t, db)
		fillKeyed(t, db, "keyeds", keyType{caseBlind[db.Name()], []string{"'a'"}}) // a: 2 4, NULL: 1 3
		args := relay.Args{OrderBy: []relay.Order{{Field: "K"}}}
		args.After = &must(over(t.Context(), keyedList, db).edges(args))(t)[0].Cursor
		exec(t, db, "UPDATE keyeds SET k = 'A' WHERE id = 2")
		equal(t, "rows", numbers(must(over(t.Context(), keyedList, db).edges(args))(t)), []int{4, 1, 3})
	})
}

func TestANullInTheUniqueKeyIsReportedAndNotPassedOver(t *testing.T) {
	pairs := relay.MustList[pair](relay.Config{Sortable: []string{"Score"}, Unique: []string{"A"}})
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		exec(t, db, "CREATE TABLE pairs (a INTEGER UNIQUE, b INTEGER, score INTEGER NOT NULL)",
			"INSERT INTO pairs VALUES (1, 0, 5), (2, 0, 5), (3, 0, 5), (4, 0, 5), (NULL, 0, 5)")
		for _, order := range everyWay("Score") {
			var last error
			for _, err := range pairs.All(t.Context(), db, relay.Args{First: new(1), OrderBy: []relay.Order{order}}) {
				last = err
			}
			wantError(t, last, relay.ErrInternal, "A is NULL in a row")
		}
	})
}
