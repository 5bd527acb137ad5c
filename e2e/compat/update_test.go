//go:build e2e

package compat

import (
	"encoding/json"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// checkUpdate has today's init --update go on from the release's edgewise.json, after the shop has grown.
func checkUpdate(t *testing.T, u upgrade, dir string, released server) {
	db := fillShop(t, dbtest.SQLite, dbtest.SQLite.Address(t))
	dbtest.RunScript(t, dbtest.SQLite.Connect(t, db), `
		ALTER TABLE shop_visits ADD COLUMN page VARCHAR(50);
		CREATE TABLE shop_order_returns (id INTEGER PRIMARY KEY, status VARCHAR(10), notes VARCHAR(50), invite_token VARCHAR(50));
		INSERT INTO shop_order_returns (id, status) VALUES (1, 'open');
		CREATE TABLE salaries (id INTEGER PRIMARY KEY);`)
	// The schema lacks this column already. With it gone from the model too, only edgewise.json knows that it is not new.
	models := regexp.MustCompile(`(?m)^.*column:extra.*\n`).ReplaceAllString(read(t, dir, "model/model.go"), "")
	write(t, models, dir, "model/model.go")
	flagsBefore := recordedFlags(t, dir)
	if report := run(t, ".", u.today.program, "init", "--update", "--db", db, dir); strings.Contains(report, "Gone") {
		t.Errorf("nothing has gone from the database, yet:\n%s", report)
	}
	if diff := cmp.Diff(flagsBefore, recordedFlags(t, dir)); diff != "" || len(flagsBefore) < 8 {
		t.Errorf("edgewise.json had the flags %q (-before +after):\n%s", flagsBefore, diff)
	}

	updated := serveProject(t, build(t, dir, filepath.Join(t.TempDir(), "program")), db)
	sameSchema(t, released, updated)
	sameAnswers(t, released, updated, shopQueries(t, released))
	for flag, query := range map[string]string{
		"--key and --relate":          `{ visits { nodes { page } } customers { nodes { visits { totalCount } } } }`,
		"--trim-prefix, and --expose": `{ orderReturns { nodes { inviteToken } } }`,
		"--as":                        `{ orderReturns(where: {status: {eq: OPEN}}) { totalCount } }`,
		"--changes":                   `{ orderReturnChanges(since: "") @skip(if: true) { token } __typename }`,
	} {
		if response := updated.post(t, query); response["errors"] != nil {
			t.Errorf("%s no longer holds: %s gives %v", flag, query, response)
		}
	}
	for why, query := range map[string]string{
		"--tables leaves it out":  `{ salaries { totalCount } }`,
		"--exclude leaves it out": `{ orderReturns { nodes { notes } } }`,
		"its owner took it out":   `{ customers { nodes { extra } } }`,
	} {
		if response := jsonOf(t, updated.post(t, query)); !strings.Contains(response, "Cannot query field") {
			t.Errorf("%s gives %s, though %s", query, response, why)
		}
	}
}

func recordedFlags(t *testing.T, dir string) map[string][]string {
	var record struct{ Flags map[string][]string }
	check(t, json.Unmarshal([]byte(read(t, dir, "edgewise.json")), &record))
	return record.Flags
}
