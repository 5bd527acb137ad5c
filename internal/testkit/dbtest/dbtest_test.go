package dbtest_test

import (
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

func TestDatabasesAreSeparate(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		first, second := s.Open(t), s.Open(t)
		if got := first.Name(); got != s.Name {
			t.Errorf("dialect = %s, want %s", got, s.Name)
		}
		if err := first.Exec("CREATE TABLE things (id int)").Error; err != nil {
			t.Fatal(err)
		}
		if !first.Migrator().HasTable("things") || second.Migrator().HasTable("things") {
			t.Error("the table is not in the first database alone")
		}
	})
}
