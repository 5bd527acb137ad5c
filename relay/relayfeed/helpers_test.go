package relayfeed_test

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

type (
	Room struct {
		ID, OrgID int
	}
	Post struct {
		ID, Tenant, RoomID int
		EditorID           *int
		Slug               string
		Stars              int
		DeletedAt          gorm.DeletedAt
	}
	tenantKey struct{}
)

func (Post) RelayScope(db *gorm.DB) *gorm.DB {
	return db.Where("posts.tenant = ?", db.Statement.Context.Value(tenantKey{}))
}

func (p *Post) String() string {
	return fmt.Sprint(p.ID, " in ", p.RoomID, " by ", *orZero(p.EditorID), " ", p.Slug, " ", p.Stars)
}

func orZero(n *int) *int {
	if n == nil {
		return new(0)
	}
	return n
}

func as(t testing.TB, tenant int) context.Context {
	return context.WithValue(t.Context(), tenantKey{}, tenant)
}

var (
	posts     = relay.MustList[Post](relay.Config{Sortable: []string{"Stars", "EditorID", "room.orgID"}, RawIDs: true})
	rooms     = relay.MustList[Room](relay.Config{RawIDs: true})
	roomPosts = relay.MustRelate(rooms, "posts", posts, relay.Link{From: []string{"ID"}, To: []string{"RoomID"}})
	_         = relay.MustRelate(posts, "room", rooms)
	postsFeed = relayfeed.Table{Name: "posts", Columns: []string{"tenant"}}
)

// forum has two organisations, each with two rooms, and two editors. It has no posts, and no feed.
func forum(t testing.TB, db *gorm.DB) *gorm.DB {
	exec(t, db, "CREATE TABLE orgs (id integer PRIMARY KEY)", "CREATE TABLE editors (id integer PRIMARY KEY)",
		"CREATE TABLE rooms (id integer PRIMARY KEY, org_id integer NOT NULL, FOREIGN KEY (org_id) REFERENCES orgs (id) ON DELETE CASCADE)",
		`CREATE TABLE posts (id integer PRIMARY KEY, tenant integer NOT NULL, room_id integer NOT NULL, editor_id integer,
			slug varchar(20) NOT NULL UNIQUE, stars integer NOT NULL, deleted_at timestamp NULL,
			FOREIGN KEY (room_id) REFERENCES rooms (id) ON DELETE CASCADE ON UPDATE CASCADE,
			FOREIGN KEY (editor_id) REFERENCES editors (id) ON DELETE SET NULL)`,
		"INSERT INTO orgs VALUES (1), (2)", "INSERT INTO editors VALUES (1), (2)", "INSERT INTO rooms VALUES (1, 1), (2, 1), (3, 2), (4, 2)")
	return db
}

func open(t testing.TB, s dbtest.Server) *gorm.DB { return s.Connect(t, newAddress(t, s)) }

func newAddress(t testing.TB, s dbtest.Server) string {
	return s.Address(t) + map[string]string{"sqlite": "?_foreign_keys=on&_journal=wal", "mysql": "?innodb_lock_wait_timeout=2"}[s.Name]
}

// newRole connects as a new role that has no right to any table.
func newRole(t testing.TB, s dbtest.Server, address string) (_ *gorm.DB, name string) {
	admin, name, password := s.Connect(t, address), "r"+strings.ToLower(rand.Text())[:20], rand.Text()
	create, drop := fmt.Sprintf("CREATE USER %s PASSWORD '%s'", name, password), "DROP OWNED BY "+name+" CASCADE; DROP USER "+name
	if s == dbtest.MySQL {
		create, drop = fmt.Sprintf("CREATE USER %s IDENTIFIED BY '%s'", name, password), "DROP USER IF EXISTS "+name
	}
	exec(t, admin, create)
	t.Cleanup(func() { check(t, admin.Exec(drop).Error) })
	if s == dbtest.MySQL {
		exec(t, admin, "GRANT CREATE ON unused TO "+name) // with no right at all, it could not choose the database
	}
	u := must(url.Parse(address))(t)
	u.User = url.UserPassword(name, password)
	return s.Connect(t, u.String()), name
}

// newOwner connects as an ordinary role that may make tables, as an application's migrations do.
func newOwner(t testing.TB, s dbtest.Server, address string) (_ *gorm.DB, name string) {
	if s == dbtest.SQLite {
		return s.Connect(t, address), ""
	}
	db, name := newRole(t, s, address)
	admin := s.Connect(t, address)
	if s == dbtest.MySQL {
		exec(t, admin, "GRANT ALL ON * TO "+name)
		reconnect(t, db) // an open connection keeps the rights to its database that it began with
	} else {
		exec(t, admin, "GRANT CREATE ON DATABASE "+admin.Migrator().CurrentDatabase()+" TO "+name, "GRANT CREATE ON SCHEMA public TO "+name)
	}
	return db, name
}

func reconnect(t testing.TB, db *gorm.DB) {
	pool := must(db.DB())(t)
	pool.SetMaxIdleConns(0)
	pool.SetMaxIdleConns(2)
}

func value[T any](t testing.TB, db *gorm.DB, query string, args ...any) (v T) {
	t.Helper()
	check(t, db.Raw(query, args...).Scan(&v).Error)
	return v
}

// warnings collects what a logger is warned of.
type warnings struct {
	logger.Interface
	text *strings.Builder
}

func (w warnings) Warn(_ context.Context, format string, a ...any) {
	fmt.Fprintf(w.text, format+"\n", a...)
}

// install returns the warnings that it gave.
func install(t testing.TB, db *gorm.DB, table relayfeed.Table) string {
	t.Helper()
	w := warnings{logger.Discard, new(strings.Builder)}
	check(t, table.Install(t.Context(), db.Session(&gorm.Session{Logger: w})))
	return w.text.String()
}

func warningsOf(t testing.TB, db *gorm.DB, table relayfeed.Table) string {
	t.Helper()
	return strings.Join(must(table.Warnings(t.Context(), db))(t), "\n")
}

func mentions(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q does not mention %q", text, part)
		}
	}
}

func eachForum(t *testing.T, test func(t *testing.T, db *gorm.DB)) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := forum(t, open(t, s))
		check(t, postsFeed.Install(t.Context(), db))
		test(t, db)
	})
}

// post adds one with no stars, for tenant 1.
func post(t testing.TB, db *gorm.DB, id, room int) {
	t.Helper()
	exec(t, db, fmt.Sprintf("INSERT INTO posts VALUES (%d, 1, %d, NULL, 'p%[1]d', 0, NULL)", id, room))
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

func wantError(t testing.TB, err error, code relay.Code, part string) {
	t.Helper()
	if !errors.Is(err, code) {
		t.Errorf("got %v, want %s", err, code)
	} else if _, message := relay.Public(err); !strings.Contains(message, part) {
		t.Errorf("the message %q does not mention %q", message, part)
	}
}

func exec(t testing.TB, db *gorm.DB, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		if _, err := db.Statement.ConnPool.ExecContext(t.Context(), statement); err != nil {
			t.Fatalf("%s: %v", statement, err)
		}
	}
}

func tokenOf[T any](ctx context.Context, list *relay.List[T], db *gorm.DB, where relay.Filter) (string, error) {
	page, err := list.Page(ctx, db, relay.Args{Where: where})
	if err != nil {
		return "", err
	}
	return page.ChangeToken()
}

// mirror keeps a copy of a list, as its users are told to.
type mirror[T any] struct {
	ctx   context.Context
	list  *relay.List[T]
	db    *gorm.DB
	where relay.Filter
	size  int

	token string
	rows  map[string]*T
	named []string // every id that changes have named
	walks int
}

func mirrorOf[T any](t testing.TB, ctx context.Context, list *relay.List[T], db *gorm.DB, where relay.Filter) *mirror[T] { //nolint:revive // t comes first
	m := &mirror[T]{ctx: ctx, list: list, db: db, where: where, size: 7}
	check(t, m.walk())
	return m
}

func (m *mirror[T]) walk() (err error) {
	if m.token, err = tokenOf(m.ctx, m.list, m.db, m.where); err != nil {
		return err
	}
	m.rows, m.walks = map[string]*T{}, m.walks+1
	for edge, err := range m.list.All(m.ctx, m.db, relay.Args{Where: m.where, First: &m.size}) {
		if err != nil {
			return err
		}
		m.rows[m.list.ID(edge.Node)] = edge.Node
	}
	return nil
}

// step applies one answer.
func (m *mirror[T]) step() (hasMore bool, _ error) {
	changes, err := m.list.Changes(m.ctx, m.db, relay.ChangeArgs{Since: m.token, Where: m.where, First: &m.size})
	if errors.Is(err, relay.ErrTokenExpired) {
		return true, m.walk()
	} else if err != nil {
		return false, err
	} else if n := len(changes.RemovedIDs) + len(changes.Upserts); n > m.size {
		return false, fmt.Errorf("asked for %d changes, and got %d", m.size, n)
	}
	for _, id := range changes.RemovedIDs {
		delete(m.rows, id)
	}
	m.named = append(m.named, changes.RemovedIDs...)
	for _, u := range changes.Upserts {
		m.rows[m.list.ID(u.Edge.Node)], m.named = u.Edge.Node, append(m.named, m.list.ID(u.Edge.Node))
	}
	m.token = changes.Token
	return changes.HasMore, nil
}

func (m *mirror[T]) catchUp(t testing.TB) {
	t.Helper()
	for must(m.step())(t) { // each step does the work
	}
}

// wantSame catches up, and compares the copy with a new walk. It must not have needed one itself.
func (m *mirror[T]) wantSame(t testing.TB, after string) {
	t.Helper()
	walks := m.walks
	m.catchUp(t)
	equal(t, "after "+after, m.rows, mirrorOf(t, m.ctx, m.list, m.db, m.where).rows)
	equal(t, "walks after "+after, m.walks, walks)
}

func (m *mirror[T]) ids() string { return strings.Join(slices.Sorted(maps.Keys(m.rows)), " ") }
