package seek

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

func searchPostgres(q *query, c *column, s search) {
	text := "CAST(" + c.sql + " AS text)"
	if c.kind == scalar.Bytes {
		text = "convert_from(" + c.sql + ", 'UTF8')"
	}
	isUTF8, err := known(q, "encoding", func() (isUTF8 bool, err error) {
		err = q.askRow("SELECT getdatabaseencoding() = 'UTF8'", nil, &isUTF8)
		return isUTF8, err
	})
	if err != nil {
		q.refused = err
		return
	}
	if !isUTF8 {
		searchPostgresBytes(q, text, s)
		return
	}
	q.put(map[model.Op]string{model.Contains: "strpos(", model.StartsWith: "left(", model.EndsWith: "right("}[s.op])
	s.replaceAfterLower(q, "lower("+text+` COLLATE "C")`)
	if s.op == model.Contains {
		q.bindIn(", ", s.folded(), ") > 0")
	} else {
		q.bindIn(", "+strconv.Itoa(len(s.letters))+") = ", s.folded(), "")
	}
}

// searchPostgresBytes matches in hexadecimal, since a database of another encoding refuses a letter that it lacks.
func searchPostgresBytes(q *query, text string, s search) {
	var pattern strings.Builder
	for _, cases := range s.letters {
		spellings := make([]string, len(cases))
		for i, r := range cases {
			spellings[i] = hex.EncodeToString([]byte(string(r)))
		}
		pattern.WriteString("(?:" + strings.Join(spellings, "|") + ")")
	}
	q.bindIn("encode(convert_to("+text+", 'UTF8'), 'hex') COLLATE \"C\" ~ ", "^"+s.anchored(pattern.String(), "(?:..)*")+"$", "")
}

// hasAny passes the values as the text of an array, which the server reads as the column's type. An index of the
// column can serve that.
func (q *query) hasAny(c *column, f *Filter) {
	if !c.isArray {
		q.refused = fault.New(fault.InvalidArgument, "%s works only on an array in PostgreSQL", f.Name)
		return
	}
	elements := make([]string, len(f.Values))
	for i, value := range f.Values {
		switch v := value.(type) {
		case time.Time:
			value = v.UTC().Format(time.RFC3339Nano)
		case []byte:
			value = `\x` + hex.EncodeToString(v)
		}
		elements[i] = `"` + inArray.Replace(fmt.Sprint(value)) + `"`
	}
	q.bindIn(c.sql+" && ", "{"+strings.Join(elements, ",")+"}", "")
}

var inArray = strings.NewReplacer(`\`, `\\`, `"`, `\"`)
