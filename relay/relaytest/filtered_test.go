package relaytest_test

import (
	"context"
	"crypto/rand"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaytest"
)

type parcel struct {
	ID   int
	Meta string
}

// lastStatement is a pool that remembers what it was last asked, with the values apart as the database gets them.
type lastStatement struct {
	gorm.ConnPool
	text string
	vars []any
}

func (p *lastStatement) QueryContext(ctx context.Context, text string, vars ...any) (*sql.Rows, error) {
	p.text, p.vars = text, vars
	return p.ConnPool.QueryContext(ctx, text, vars...)
}

func TestTheIndexForAJSONFilterIsUsed(t *testing.T) {
	parcels := relay.MustList[parcel](relay.Config{})
	filters := []relay.Filter{
		relay.WhereJSON("Meta", []string{"to"}, "eq", "town 7"),
		relay.WhereJSON("Meta", []string{"it's", "é?"}, "in", []string{"7", "8"}),
		relay.And(relay.WhereJSON("Meta", []string{"grams"}, "gt", 1990.5), relay.WhereJSON("Meta", []string{"grams"}, "lt", 1995)),
		relay.WhereJSON("Meta", []string{"code"}, "eq", 1<<60),
		relay.WhereJSON("Meta", []string{"lost"}, "eq", true),
	}
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		for _, column := range map[string][]string{"sqlite": {"JSON"}, "postgres": {"jsonb", "json"}, "mysql": {"JSON"}}[s.Name] {
			db := s.Open(t)
			run := func(err error) {
				t.Helper()
				if err != nil {
					t.Fatal(err)
				}
			}
			var rows []parcel
			for i := range 2000 {
				rows = append(rows, parcel{i + 1, fmt.Sprintf(`{"to": "town %d", "it's": {"é?": "%[1]d"}, "grams": %[1]d, "code": %[1]d, "lost": %v}`, i, i == 9)})
			}
			run(db.Exec("CREATE TABLE parcels (id INTEGER PRIMARY KEY, meta " + column + ")").Error)
			run(db.Create(rows).Error)
			for _, where := range filters {
				findings, err := relaytest.MissingIndexes(t.Context(), db, relaytest.FilteredJSON(parcels, where))
				if run(err); len(findings) == 0 {
					t.Fatal("no index is wanted")
				} else if s == dbtest.MySQL && !dbtest.IsOracleMySQL(t, db) {
					if findings[0].Index != "" || !strings.Contains(findings[0].Advice, "generated column") {
						t.Errorf("on MariaDB, got %v", findings[0])
					}
					continue
				}
				run(db.Exec(findings[0].Index).Error)
				// SQLite's statistics are averages, by which any boolean is true of half the rows.
				if analyze, ok := map[string]string{"postgres": "ANALYZE parcels", "mysql": "ANALYZE TABLE parcels"}[s.Name]; ok {
					run(db.Exec(analyze).Error)
				}
				if again, err := relaytest.MissingIndexes(t.Context(), db, relaytest.FilteredJSON(parcels, where)); err != nil || again != nil {
					t.Errorf("with the index, got %v and %v", again, err)
				}
				name := strings.Trim(strings.Fields(findings[0].Index)[2], "\"`")
				if plan := planOfPage(t, db, parcels, where); !strings.Contains(plan, name) || strings.HasSuffix(name, "_id_idx") && strings.Contains(plan, "B-TREE") {
					t.Errorf("%s\nis not in the plan\n%s", findings[0].Index, plan)
				}
			}
			// No document is one that the indexes cannot take.
			run(db.Create(&parcel{9999, `{"to": "` + strings.Repeat(rand.Text(), 400) + `", "grams": "heavy", "code": [], "lost": 1e300}`}).Error)
		}
	})
}

func planOfPage(t *testing.T, db *gorm.DB, list *relay.List[parcel], where relay.Filter) string {
	t.Helper()
	watched, pool := db.WithContext(t.Context()), &lastStatement{ConnPool: db.ConnPool}
	watched.Statement.ConnPool = pool
	page, err := list.Page(t.Context(), watched, relay.Args{Where: where})
	if err == nil {
		_, err = page.Nodes()
	}
	if err != nil {
		t.Fatal(err)
	}
	explain := map[string]string{"sqlite": "EXPLAIN QUERY PLAN ", "postgres": "EXPLAIN ", "mysql": "EXPLAIN FORMAT=TREE "}[db.Name()]
	rows, err := db.ConnPool.QueryContext(t.Context(), explain+pool.text, pool.vars...)
	if err != nil {
		t.Fatal(err)
	}
	defer rows.Close()
	var lines []map[string]any
	for rows.Next() {
		line := map[string]any{}
		if err := db.ScanRows(rows, &line); err != nil {
			t.Fatal(err)
		}
		lines = append(lines, line)
	}
	text, err := json.Marshal(lines)
	if err := errors.Join(err, rows.Err()); err != nil {
		t.Fatal(err)
	}
	return string(text)
}
