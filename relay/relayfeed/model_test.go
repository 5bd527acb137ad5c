package relayfeed_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
)

// Writers change the forum in plain SQL, in every way that we know of. Now and then their commits are held, with their
// transactions still open, and each copy is compared with plain SQL.
//
// A post whose id leaves 1 or 2 when divided by 3 belongs to that tenant for good. The rest move between the two.

type world struct {
	t       *testing.T
	db      *gorm.DB
	pool    *sql.DB
	commits sync.RWMutex
	written atomic.Int64
}

func (w *world) anyWrite(r *rand.Rand) string {
	id, room, editor := 1+r.IntN(60), 1+r.IntN(6), 1+r.IntN(2)
	tenant := id % 3
	if tenant == 0 {
		tenant = 1 + r.IntN(2)
	}
	values := fmt.Sprintf("posts VALUES (%d, %d, %d, %s, 's%d-%d', %d, NULL)", id, tenant, room, []string{"NULL", "1", "2"}[r.IntN(3)], id%3, r.IntN(25), r.IntN(5))
	replace := "REPLACE INTO " + values
	if w.db.Name() == "postgres" {
		replace = "INSERT INTO " + values + " ON CONFLICT (slug) DO UPDATE SET id = excluded.id, stars = excluded.stars"
	}
	orReplace := map[string]string{"sqlite": "OR REPLACE"}[w.db.Name()]
	common := []string{
		"INSERT INTO " + values, "INSERT INTO " + values, "INSERT INTO " + values, replace, replace,
		fmt.Sprintf("UPDATE posts SET stars = %d WHERE id BETWEEN %d AND %[2]d + 3", r.IntN(5), id),
		fmt.Sprintf("UPDATE posts SET room_id = %d, editor_id = %d WHERE id = %d", room, editor, id),
		fmt.Sprintf("UPDATE posts SET tenant = 3 - tenant WHERE id = %d", id-id%3),
		fmt.Sprintf("UPDATE %s posts SET id = %d WHERE id = %d", orReplace, id%3+3*r.IntN(20)+3, id),
		fmt.Sprintf("UPDATE %s posts SET slug = 's%d-%d' WHERE id = %d", orReplace, id%3, r.IntN(25), id),
		fmt.Sprintf("UPDATE posts SET deleted_at = %s WHERE id = %d", []string{"NULL", "'2024-01-01 00:00:00'"}[r.IntN(2)], id),
		fmt.Sprintf("DELETE FROM posts WHERE id = %d", id),
		fmt.Sprintf("INSERT INTO rooms VALUES (%d, %d)", room, editor), fmt.Sprintf("INSERT INTO rooms VALUES (%d, %d)", 1+r.IntN(6), editor),
		fmt.Sprintf("INSERT INTO orgs VALUES (%d)", editor), fmt.Sprintf("INSERT INTO editors VALUES (%d)", editor),
	}
	cascading := []string{
		fmt.Sprintf("DELETE FROM rooms WHERE id = %d", room), fmt.Sprintf("UPDATE rooms SET id = %d WHERE id = %d", 1+r.IntN(6), room),
		fmt.Sprintf("DELETE FROM editors WHERE id = %d", editor), fmt.Sprintf("DELETE FROM orgs WHERE id = %d", editor),
	}
	if r.IntN(25) == 0 {
		return cascading[r.IntN(len(cascading))]
	}
	return common[r.IntN(len(common))]
}

// write runs one transaction. Many break a constraint or lose a deadlock, and those are rollbacks too.
func (w *world) write(ctx context.Context, r *rand.Rand) {
	statements := []string{w.anyWrite(r), w.anyWrite(r)}[:1+r.IntN(2)]
	delay, rollsBack := time.Duration(r.IntN(8)*r.IntN(2))*time.Millisecond, r.IntN(100) < 15
	tx, err := w.pool.BeginTx(w.t.Context(), &sql.TxOptions{Isolation: []sql.IsolationLevel{sql.LevelDefault, sql.LevelReadCommitted}[r.IntN(2)]})
	if err != nil {
		return
	}
	defer func() { _ = tx.Rollback() }()
	for _, statement := range statements {
		if _, err := tx.ExecContext(w.t.Context(), statement); err != nil {
			return
		}
	}
	if time.Sleep(delay); !rollsBack && ctx.Err() == nil {
		w.commits.RLock()
		defer w.commits.RUnlock()
		if tx.Commit() == nil {
			w.written.Add(1)
		}
	}
}

func (w *world) truth(tenant int, condition, order string) (rows []string) {
	var found []*Post
	check(w.t, w.db.Where("tenant = ?", tenant).Where(condition).Order(order).Find(&found).Error)
	for _, p := range found {
		rows = append(rows, p.String())
	}
	return rows
}

func shown(rows map[string]*Post) (all []string) {
	for _, p := range slices.SortedFunc(maps.Values(rows), func(a, b *Post) int { return a.ID - b.ID }) {
		all = append(all, p.String())
	}
	return all
}

// window holds part of an ordered list, as a live client does.
type window struct {
	sync.Mutex
	edges []*relay.Edge[*Post]
	err   error
}

var byStars = []relay.Order{{Field: "Stars"}}

// follow holds the posts with 1 to 3 stars. Its ends are the cursors of rows that have long gone.
func (l *window) follow(ctx context.Context, db *gorm.DB, from, through string) error {
	token, err := tokenOf(ctx, posts, db, relay.Filter{})
	var edges []*relay.Edge[*Post]
	for edge, failure := range posts.All(ctx, db, relay.Args{OrderBy: byStars, After: &from, Before: &through, First: new(5)}) {
		if err = errors.Join(err, failure); err != nil {
			return err
		}
		edges = append(edges, edge)
	}
	for changes, err := range posts.Watch(ctx, db, relay.ChangeArgs{Since: token, OrderBy: byStars, From: &from, Through: &through}) {
		if err != nil {
			return err
		}
		edges = slices.DeleteFunc(slices.Clone(edges), func(e *relay.Edge[*Post]) bool {
			return slices.Contains(changes.RemovedIDs, posts.ID(e.Node)) ||
				slices.ContainsFunc(changes.Upserts, func(u *relay.Upsert[*Post]) bool { return u.Edge.Node.ID == e.Node.ID })
		})
		for _, u := range changes.Upserts {
			at := slices.IndexFunc(edges, func(e *relay.Edge[*Post]) bool { return u.PreviousCursor != nil && e.Cursor == *u.PreviousCursor })
			if at < 0 && u.PreviousCursor != nil {
				return fmt.Errorf("%v comes after a row that the window lacks", u.Edge.Node)
			}
			edges = slices.Insert(edges, at+1, u.Edge)
		}
		l.Lock()
		l.edges = edges
		l.Unlock()
	}
	return nil
}

func (l *window) rows(t *testing.T) (rows []string) {
	l.Lock()
	defer l.Unlock()
	check(t, l.err)
	for _, e := range l.edges {
		rows = append(rows, e.Node.String())
	}
	return rows
}

// trusting is a feed that takes entries in the order of their numbers, and so passes over late commits.
type trusting struct {
	last int
	rows map[string]*Post
}

func (n *trusting) catchUp(w *world) {
	var entries []struct{ RelayN, ID int }
	check(w.t, w.db.Raw("SELECT relay_n, id FROM edgewise_log_posts WHERE relay_n > ? ORDER BY relay_n", n.last).Scan(&entries).Error)
	for _, e := range entries {
		id := strconv.Itoa(e.ID)
		if n.rows[id] = must(posts.Get(as(w.t, 1), w.db, id))(w.t)[0]; n.rows[id] == nil {
			delete(n.rows, id)
		}
		n.last = e.RelayN
	}
}

func TestCopiesEqualTheListWhateverIsWritten(t *testing.T) {
	eachForum(t, func(t *testing.T, db *gorm.DB) {
		t.Parallel()
		w := &world{t: t, db: db, pool: must(db.DB())(t)}
		w.pool.SetMaxIdleConns(16) // or the servers spend most of the test opening connections
		exec(t, db, "INSERT INTO posts VALUES (0, 1, 1, NULL, 'from', 1, NULL), (999, 1, 1, NULL, 'through', 3, NULL)")
		from, through := must(posts.Edge(as(t, 1), db, "0", byStars))(t).Cursor, must(posts.Edge(as(t, 1), db, "999", byStars))(t).Cursor
		exec(t, db, "DELETE FROM posts", "INSERT INTO orgs VALUES (9)", "INSERT INTO rooms VALUES (99, 9)")

		type copied struct {
			sync.Mutex
			*mirror[Post]
			tenant    int
			condition string
		}
		var copies []*copied
		for tenant := 1; tenant <= 2; tenant++ {
			for condition, where := range map[string]relay.Filter{
				"1 = 1": {}, "room_id = 2": relay.Where("room", "eq", "2"), "stars >= 2": relay.Where("Stars", "gte", 2),
				"editor_id IS NULL AND room_id IN (1, 3, 5)": relay.And(relay.Where("EditorID", "isNull", true), relay.Where("RoomID", "in", []int{1, 3, 5})),
			} {
				copies = append(copies, &copied{mirror: mirrorOf(t, as(t, tenant), posts, db, where), tenant: tenant, condition: condition})
			}
		}

		ctx, stop := context.WithCancel(t.Context())
		var running sync.WaitGroup
		defer running.Wait()
		defer stop()
		for seed := range uint64(4) {
			running.Go(func() {
				for r := rand.New(rand.NewPCG(seed, 15)); ctx.Err() == nil; {
					w.write(ctx, r)
				}
			})
		}
		for _, c := range copies[:5] { // the rest fall behind
			running.Go(func() {
				for ; ctx.Err() == nil; time.Sleep(15 * time.Millisecond) {
					c.Lock()
					if _, err := c.step(); err != nil {
						t.Error(err)
					}
					c.Unlock()
				}
			})
		}
		windows := []*window{{}, {}, {}, {}}
		for i, l := range windows {
			running.Go(func() {
				err := error(relay.ErrTokenExpired)
				for errors.Is(err, relay.ErrTokenExpired) {
					err = l.follow(context.WithValue(ctx, tenantKey{}, 1+i%2), db, from, through)
				}
				l.Lock()
				defer l.Unlock()
				l.err = err
			})
		}

		const rounds = 30
		naive, naiveWrong, rowsSeen := &trusting{rows: map[string]*Post{}}, 0, 0
		for round := range rounds {
			var late *sql.Tx // it begins before this round's commits, and ends after the copies have been compared
			if db.Name() != "sqlite" && round%5 == 0 && round < rounds-8 {
				late = must(w.pool.BeginTx(t.Context(), nil))(t)
				for i, on := range []gorm.ConnPool{late, w.pool} { // either may lose a deadlock, as any writer may
					_, _ = on.ExecContext(t.Context(), fmt.Sprintf("INSERT INTO posts VALUES (%d, 1, 99, NULL, 'u%[1]d', 2, NULL)", 502+3*(round+i)))
				}
			}
			// On MySQL the writers may all come to wait for the late one.
			for target, start := w.written.Load()+20, time.Now(); w.written.Load() < target && (late == nil || time.Since(start) < time.Second/4); {
				time.Sleep(time.Millisecond)
			}
			switch round {
			case rounds - 8:
				for _, c := range copies {
					equal(t, "walks before anything could expire a token", c.walks, 1)
				}
				w.prune()
			case rounds - 4:
				w.truncate()
			}
			func() {
				w.commits.Lock()
				defer w.commits.Unlock()
				for _, c := range copies {
					c.Lock()
					defer c.Unlock()
					c.catchUp(t)
					equal(t, fmt.Sprintf("round %d, tenant %d, %s", round, c.tenant, c.condition), shown(c.rows), w.truth(c.tenant, c.condition, "id"))
					rowsSeen += len(c.rows)
				}
				for i, l := range windows {
					want := w.truth(1+i%2, "stars BETWEEN 1 AND 3", "stars, id")
					dbtest.Eventually(t, fmt.Sprint("round ", round, ": the window holds ", want), func() bool { return slices.Equal(l.rows(t), want) })
				}
				if db.Name() != "sqlite" && round < rounds-8 {
					if naive.catchUp(w); !slices.Equal(shown(naive.rows), w.truth(1, "1 = 1", "id")) {
						naiveWrong++
					}
				}
			}()
			if late != nil {
				check(t, late.Commit())
			}
		}
		stop()
		running.Wait()

		for _, c := range copies {
			for _, id := range c.named {
				if must(strconv.Atoi(id))(t)%3 == 3-c.tenant {
					t.Fatalf("tenant %d was told of post %s", c.tenant, id)
				}
			}
		}
		t.Logf("%d commits, %d rows compared; a feed that trusts the order of ids was wrong in %d rounds", w.written.Load(), rowsSeen, naiveWrong)
		if rowsSeen < 10*rounds || naiveWrong == 0 && db.Name() != "sqlite" {
			t.Error("this run proves little")
		}
	})
}

// prune keeps only the newest tick.
func (w *world) prune() {
	for _, f := range must(feed.List(w.t.Context(), w.pool, w.db.Name()))(w.t) {
		check(w.t, f.Prune(w.t.Context(), w.pool, w.pool, 0))
	}
}

func (w *world) truncate() {
	statement := map[bool]string{false: "TRUNCATE posts", true: "DELETE FROM posts"}[w.db.Name() == "sqlite"]
	dbtest.Eventually(w.t, "TRUNCATE wins against the writers, or on MySQL is refused", func() bool {
		_, err := w.pool.ExecContext(w.t.Context(), statement)
		if w.db.Name() == "mysql" {
			return err != nil && strings.Contains(err.Error(), "Cannot truncate")
		}
		return err == nil
	})
}
