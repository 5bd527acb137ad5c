package relayhttp_test

import (
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"gorm.io/driver/sqlite"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayhttp"
)

type Note struct {
	ID      int64
	Owner   string
	Text    string
	Private string
}

var notes = relay.MustList[Note](relay.Config{Sortable: []string{"Text"}})

// notebook returns a database in memory with a note for each text. Ann and Bob own them in turn.
func notebook(texts ...string) *gorm.DB {
	db, err := gorm.Open(sqlite.Open(":memory:"))
	if err == nil {
		err = db.AutoMigrate(&Note{})
	}
	for i := 0; err == nil && i < len(texts); i++ {
		err = db.Create(&Note{Owner: []string{"ann", "bob"}[i%2], Text: texts[i]}).Error
	}
	if err != nil {
		log.Fatal(err)
	}
	return db
}

// read returns the texts on a page, and the link to the next page.
func read(h http.Handler, target string) (texts []string, next string) {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(http.MethodGet, target, nil))
	var page struct {
		Data  []struct{ Text string }
		Links struct{ Next string } `json:"_links"`
	}
	if err := json.Unmarshal(w.Body.Bytes(), &page); err != nil {
		log.Fatal(err)
	}
	for _, note := range page.Data {
		texts = append(texts, note.Text)
	}
	return texts, page.Links.Next
}

func Example() {
	db := notebook("A", "B", "C")
	handler := relayhttp.Must(relayhttp.New(relayhttp.Source{List: notes, DB: db, Fields: []string{"text"}}))

	w := httptest.NewRecorder()
	handler.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/notes?limit=2", nil))
	fmt.Println(w.Header().Get("Link"))
	fmt.Print(w.Body)
	// Output:
	// </notes?cursor=AUU39d7jJwME&limit=2>; rel="next", </notes?limit=2>; rel="first", </notes?before=end&limit=2>; rel="last"
	// {"data":[{"id":"Tm90ZToDAg","text":"A"},{"id":"Tm90ZToDBA","text":"B"}],"has_more":true,"response_metadata":{"next_cursor":"AUU39d7jJwME","prev_cursor":""},"_links":{"next":"/notes?cursor=AUU39d7jJwME&limit=2","first":"/notes?limit=2","last":"/notes?before=end&limit=2"}}
}

func Example_stream() {
	db := notebook("A", "B")
	handler := relayhttp.Must(relayhttp.New(relayhttp.Source{List: notes, DB: db, Fields: []string{"text"}}))

	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/notes", nil)
	r.Header.Set("Accept", "application/x-ndjson")
	handler.ServeHTTP(w, r)
	fmt.Print(w.Body)
	// Output:
	// {"cursor":"AUU39d7jJwMC","node":{"id":"Tm90ZToDAg","text":"A"}}
	// {"cursor":"AUU39d7jJwME","node":{"id":"Tm90ZToDBA","text":"B"}}
	// {"done":true}
}

// A client reads notes B to G, two at a time. After its first page a note is added before them, or one that it has
// read is deleted. Offsets then repeat C or lose D. Cursors do neither.
func Example_offsetsUnderWrites() {
	for _, write := range []string{"INSERT INTO notes (text) VALUES ('A')", "DELETE FROM notes WHERE text = 'B'"} {
		fmt.Println(write)
		for _, scheme := range []string{"offset=0", "cursor="} {
			db := notebook("B", "C", "D", "E", "F", "G")
			handler := relayhttp.Must(relayhttp.New(relayhttp.Source{List: notes, DB: db, Fields: []string{"text"}}))

			seen, next := read(handler, "/notes?order_by=text&limit=2&"+scheme)
			db.Exec(write)
			for next != "" {
				var texts []string
				texts, next = read(handler, next)
				seen = append(seen, texts...)
			}
			fmt.Printf("  %-8s %v\n", scheme, seen)
		}
	}
	// Output:
	// INSERT INTO notes (text) VALUES ('A')
	//   offset=0 [B C C D E F G]
	//   cursor=  [B C D E F G]
	// DELETE FROM notes WHERE text = 'B'
	//   offset=0 [B C E F G]
	//   cursor=  [B C D E F G]
}

func ExampleSource_query() {
	mux := http.NewServeMux()
	mux.Handle("/people/{owner}/notes", relayhttp.Must(relayhttp.New(relayhttp.Source{
		List: notes, DB: notebook("A", "B", "C", "D"), Fields: []string{"text"},
		Query: func(r *http.Request, db *gorm.DB) (*gorm.DB, error) {
			return db.Where("owner = ?", r.PathValue("owner")), nil
		},
	})))

	texts, _ := read(mux, "/people/bob/notes")
	fmt.Println(texts)
	// Output: [B D]
}

func ExampleMerge() {
	handler := relayhttp.Must(relayhttp.Merge("all notes",
		relayhttp.Source{Name: "east", List: notes, DB: notebook("E1", "E2"), Fields: []string{"text"}},
		relayhttp.Source{Name: "west", List: notes, DB: notebook("W1", "W2"), Fields: []string{"text"}},
	))

	for next := "/notes?order_by=id&limit=3"; next != ""; {
		var texts []string
		texts, next = read(handler, next)
		fmt.Println(texts)
	}
	// Output:
	// [E1 W1 E2]
	// [W2]
}
