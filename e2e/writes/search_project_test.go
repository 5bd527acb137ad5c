//go:build e2e

package writes_test

import (
	"path/filepath"
	"sync"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/buildtest"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
)

func TestAProjectSearchesAsOpenDoes(t *testing.T) {
	if err := buildtest.Hasten(); err != nil {
		t.Fatal(err)
	}
	s := newSite(t, dbtest.SQLite, helpDesk+`CREATE TABLE notes (id KEY_ID, desk_id integer REFERENCES desks (id), text text);
		INSERT INTO notes VALUES (1, 1, 'order toner'), (2, 1, 'lunch');`)
	s.dir = filepath.Join(buildtest.Dir(t), "deskapi")
	contains(t, s.edgewise("init", searchFlag, "--writable", "tickets", "--changes", "*", "--source", "../..", s.dir), "edgewise search install")
	contains(t, s.edgewise("init", "--update", "--search", "notes=text", s.dir), "its search")
	s.installSearch()
	s.edgewise("search", "install", "notes", "--columns", "text")
	s.edgewise("feed", "install", "*")
	s.goTool("build", "-o", "server", ".")
	process := processtest.StartProgram(t, s.dir, "./server", "--listen", "127.0.0.1:0", "--token", operatorsToken)
	c := client{process.Serving(t), t, operatorsToken, new(sync.Map)}
	searchesTickets(c)
	c.gets(`{ notes(search: "toner", orderBy: {field: RELEVANCE}) { totalCount } desk(databaseId: 1) { notes(search: "lunch") { nodes { text } } } }`,
		"{notes:{totalCount:1},desk:{notes:{nodes:[{text:lunch}]}}}")
}
