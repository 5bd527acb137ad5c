package export_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// twoPages serves the list rows, and no schema. Its second page is refused while isDown is set.
func twoPages(t *testing.T, first, second string) (url string, isDown *atomic.Bool, firstPages *atomic.Int32) {
	isDown, firstPages = new(atomic.Bool), new(atomic.Int32)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		const page = `{"data":{"list":{"pageInfo":{"hasNextPage":%t,"endCursor":"c"},"nodes":[%s]}}}`
		switch body, _ := io.ReadAll(r.Body); {
		case bytes.Contains(body, []byte("ExportSplits")):
			fmt.Fprint(w, `{"data":{"list":{}}}`)
		case bytes.Contains(body, []byte(`"after":null`)):
			firstPages.Add(1)
			fmt.Fprintf(w, page, true, first)
		case bytes.Contains(body, []byte(`"after":"c"`)) && !isDown.Load():
			fmt.Fprintf(w, page, false, second)
		default:
			fmt.Fprint(w, `{"errors":[{"message":"no","extensions":{"code":"INVALID_ARGUMENT"}}]}`)
		}
	}))
	t.Cleanup(server.Close)
	return server.URL, isDown, firstPages
}

func TestCSVLoadsBackWithCOPY(t *testing.T) {
	conn, err := pgconn.Connect(t.Context(), dbtest.Postgres.Address(t))
	check(t, err)
	defer conn.Close(t.Context())
	const first, second = `{"n":null,"s":null},{"n":-1,"s":""},{"n":2,"s":"\\."}`, `{"n":3,"s":"x;=1+1;y,\"\r\n\n"},{"n":null,"s":null}`
	url, _, _ := twoPages(t, first, second)
	for _, fields := range []string{"n", "s", "n, s"} {
		check(t, conn.Exec(t.Context(), "DROP TABLE IF EXISTS loaded; CREATE TABLE loaded (place serial, n integer, s text)").Close())
		file := printed(t, url, "rows { "+fields+" }", "--format", "csv")
		_, err := conn.CopyFrom(t.Context(), strings.NewReader(file), "COPY loaded ("+fields+") FROM STDIN (FORMAT csv, HEADER)")
		check(t, err)
		loaded := "ARRAY(SELECT ROW(" + fields + ")::text FROM loaded ORDER BY place)"
		served := "ARRAY(SELECT ROW(" + fields + ")::text FROM json_populate_recordset(NULL::loaded, $1))"
		result := conn.ExecParams(t.Context(), "SELECT "+loaded+", "+served, [][]byte{[]byte("[" + first + "," + second + "]")}, nil, nil, nil).Read()
		check(t, result.Err)
		same(t, fields, string(result.Rows[0][0]), string(result.Rows[0][1]))
	}
}

func TestWhatAReaderOfCSVCouldTakeAmissIsSaidOnce(t *testing.T) {
	for value, want := range map[string]string{
		`null`: "empty line", `"x;=1+1;y"`: "at commas only", `"x\t @A1"`: "at commas only", `"x\n+1"`: "at commas only",
		`""`: "", `"=1; a-b"`: "", `"x,=1"`: "",
	} {
		url, _, _ := twoPages(t, `{"s":`+value+`}`, `{"s":`+value+`}`)
		_, said := export(t.Context(), t, 0, "rows { s }", "--url", url, "--out=-", "--format", "csv")
		same(t, value, strings.Join(regexp.MustCompile("empty line|at commas only").FindAllString(said, -1), " "), want)
	}
}

func TestAnExportThatVersion1BeganEndsAsANewOneWould(t *testing.T) {
	for fields, want := range map[string]struct {
		file       string
		firstPages int32
	}{"n": {"n\r\n\r\n1\r\n\r\n", 1}, "n s": {"n,s\r\n,\r\n1,\r\n,\r\n", 0}} {
		url, isDown, firstPages := twoPages(t, `{"n":null},{"n":1}`, `{"n":null}`)
		path := filepath.Join(t.TempDir(), "out.csv")
		args := []string{"rows { " + fields + " }", "--url", url, "-o", path}
		isDown.Store(true)
		refused(t, "Run the same command to go on", args...)
		plan, err := os.ReadFile(path + ".export/plan.json")
		check(t, err)
		check(t, os.WriteFile(path+".export/plan.json", bytes.Replace(plan, []byte(`"version":2`), []byte(`"version":1`), 1), 0o600))
		if fields == "n" {
			check(t, os.WriteFile(path+".export/window-1", []byte(`{"rows":2,"bytes":7,"next":"c","crc":1085926413}`+"\n\"\"\r\n1\r\n"), 0o600))
		}

		isDown.Store(false)
		firstPages.Store(0)
		export(t.Context(), t, 0, args...)
		file, err := os.ReadFile(path)
		check(t, err)
		same(t, fields, string(file), want.file)
		same(t, "first pages read again for "+fields, firstPages.Load(), want.firstPages)
	}
}
