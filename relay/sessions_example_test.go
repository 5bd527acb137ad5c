package relay_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync"

	"gorm.io/driver/sqlite"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

type Alert struct{ ID int }

var alerts = relay.MustList[Alert](relay.Config{})

func ExampleSessions() {
	db, token, remove := openAlerts()
	defer remove()

	var sessions relay.Sessions
	var stored sync.Map // stands for your table of sessions
	stored.Store("7f3a", "user 1")

	signedIn := func(next http.HandlerFunc) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			id := r.Header.Get("Session")
			ctx := sessions.Join(r.Context(), id) // before the look-up
			if _, ok := stored.Load(id); !ok {
				http.Error(w, "sign in first", http.StatusUnauthorized)
				return
			}
			next(w, r.WithContext(ctx))
		}
	}
	signOut := func(id string) {
		stored.Delete(id)
		sessions.End(id) // after the deletion
	}

	// A handler from relaygql or relayhttp goes in the same place.
	handler := signedIn(func(_ http.ResponseWriter, r *http.Request) {
		for _, err := range alerts.Watch(r.Context(), db, relay.ChangeArgs{Since: token}) {
			if err != nil {
				fmt.Println(relay.Public(err))
				return
			}
			fmt.Println("an event")
			go signOut("7f3a")
		}
	})
	request := httptest.NewRequest(http.MethodGet, "/", nil)
	request.Header.Set("Session", "7f3a")
	handler(httptest.NewRecorder(), request)
	// Output:
	// an event
	// UNAUTHENTICATED the session has ended; sign in again
}

// openAlerts makes a table with a feed, and takes a token for it.
func openAlerts() (_ *gorm.DB, token string, remove func()) {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	folder, err := os.MkdirTemp("", "alerts")
	check(err)
	db, err := gorm.Open(sqlite.Open(filepath.Join(folder, "alerts.db")))
	check(err)
	check(db.AutoMigrate(&Alert{}))
	check(relayfeed.Table{Name: "alerts"}.Install(context.Background(), db))
	page, err := alerts.Page(context.Background(), db, relay.Args{})
	check(err)
	token, err = page.ChangeToken()
	check(err)
	return db, token, func() { check(os.RemoveAll(folder)) }
}
