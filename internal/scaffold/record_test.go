package scaffold

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

const editedRecord = `{
  "version": 1,
  "flags": {
    "exclude": ["audit_*", "größe"],
    "key": ["shop_coupons=id"]
  },
  "offered": {"gone": null}
}
`

func savedRecords() map[string]string {
	inUTF16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, mark).NewEncoder().String(editedRecord)
		return text
	}
	return map[string]string{
		"plain":                      editedRecord,
		"a byte-order mark and CRLF": "\uFEFF" + strings.ReplaceAll(editedRecord, "\n", "\r\n"),
		"UTF-16":                     inUTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16, big-endian":         inUTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 with no mark":        inUTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"a key in capitals":          strings.Replace(editedRecord, "exclude", "Exclude", 1),
	}
}

func TestTheRecordIsReadHoweverItIsSaved(t *testing.T) {
	for name, text := range savedRecords() {
		dir := t.TempDir()
		if err := writeFiles(dir, map[string]string{recordFile: text}); err != nil {
			t.Fatal(err)
		}
		r, err := readRecord(dir)
		if _, wasOffered := r.Offered["gone"]; err != nil || !wasOffered || !cmp.Equal(r.Flags.Exclude, []string{"audit_*", "größe"}) {
			t.Errorf("%s: got %+v, %v", name, r, err)
		}
	}
}

// recordMistakes are edits of editedRecord, and what is said of each.
var recordMistakes = []struct{ old, new, want string }{
	{`"exclude"`, `"excludes"`, `line 4: "excludes" is not a key of "flags"; its keys are tables, exclude,`},
	{`"offered"`, `"exclude"`, `line 7: "exclude" is not a key of the file`},
	{`"key"`, `"exclude"`, `line 5: "exclude" is also on line 4`},
	{`"key"`, `"EXCLUDE"`, `line 5: "EXCLUDE" is also on line 4`},
	{`"offered"`, `"flags"`, `line 7: "flags" is also on line 3`},
	{`null`, "null,\n\"gone\": []", `line 8: "gone" is also on line 7`},
	{`"größe"`, "\n\"shop_coupons, *.email\"", `line 5: "shop_coupons, *.email" in "exclude" is one name, and matches nothing; write its parts as entries of their own: "shop_coupons","*.email"`},
	{`coupons=id`, `coupons=id,shop_users=id`, `line 5: "shop_coupons=id,shop_users=id" in "key" is one name`},
	{`"key": ["shop_coupons=id"]`, `"trim-prefix": ["shop_,audit_"]`, `line 5: "shop_,audit_" in "trim-prefix" is one name`},
	{`["audit_*", "größe"]`, `"audit_*"`, `line 4: "exclude" must be a list of strings, as in ["a", "b"], and not the string "audit_*"`},
	{`"größe"`, `null`, `line 4: each entry of "exclude" must be a string, and not null`},
	{`{"gone": null}`, `[]`, `line 7: "offered" must be an object in { }, and not a list`},
	{`1,`, `"1",`, `line 2: "version" must be a whole number, and not the string "1"`},
	{`"version": 1,`, ``, `"version": 1 is missing`},
	{`1,`, `2, "later": true,`, `has version 2`},
	{`id"]`, `id"],`, `line 5: JSON has no comma after the last entry`},
	{`e"],`, `e"]`, `line 5: invalid character '"' after object key:value pair`},
	{`"key": `, "\"key\":\u00a0", `line 5: U+00A0 NO-BREAK SPACE`},
	{`"key"`, `“key”`, `line 5: U+201C LEFT DOUBLE QUOTATION MARK`},
	{`"key"`, `// "key"`, `line 5: JSON has no comments`},
	{`    "key"`, "<<<<<<< HEAD\n\"key\"", `line 5: a merge has left a conflict`},
	{"größe", "gr\xf6\xdfe", `line 4 is neither UTF-8 nor UTF-16`},
	{"null}\n}", "null}", `line 7: the file ends before`},
	{editedRecord, "", `it is empty`},
}

func TestAMistakeInTheRecordIsRefusedWithItsLine(t *testing.T) {
	d := newDraft(t, dbtest.SQLite, newDatabase(t, dbtest.SQLite, shop), shopFlags)
	for _, m := range recordMistakes {
		if err := writeFiles(d.Dir, map[string]string{recordFile: strings.Replace(editedRecord, m.old, m.new, 1)}); err != nil {
			t.Fatal(err)
		}
		if _, err := plan(t, d.Options); !errors.Is(err, relay.ErrInvalidArgument) || !strings.Contains(err.Error(), m.want) {
			t.Errorf("%q for %q: got %v\nwant %s", m.new, m.old, err, m.want)
		}
	}
}

func TestAnEntryThatHasLapsedIsNamedAndKept(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := newDatabase(t, s, shop+`;
			CREATE TABLE "this,that" (id integer PRIMARY KEY);
			CREATE TABLE stats (week integer, name integer)`)
		d := newDraft(t, s, address, mapping.Choice{Exclude: []string{"this,that", "audit_old"}, Keys: []string{"stats=week", "name"}})
		if report := reportOf(t, d.update(mapping.Choice{})); strings.Contains(report, recordFile) {
			t.Errorf("a comma may be part of an entry, and the report is:\n%s", report)
		}
		d.edit(recordFile, "audit_old", "audit_odl")
		d.alter("DROP TABLE "+s.Connect(t, address).Statement.Quote("this,that"), "DROP TABLE stats")
		wantInReport(t, d.update(mapping.Choice{}), `exclude "audit_odl": matches no table`, `exclude "this,that"`, `key "stats=week,name"`)
		wantInReport(t, d.update(mapping.Choice{}), `exclude "audit_odl"`)
	})
}

func TestAnEntryMatchesANameThatLooksTheSame(t *testing.T) {
	address := newDatabase(t, dbtest.SQLite, oneTable+"\nCREATE TABLE \"alte gr\u00f6\u00dfe\" (id integer PRIMARY KEY)")
	for _, entry := range []string{"alte gro\u0308\u00dfe", "alte\u00a0gr\u00f6\u00dfe", " alte* "} {
		wantTables(t, planned(t, address, mapping.Choice{Exclude: []string{entry}}), "notes")
	}
}

// FuzzRecord checks that a file is either refused with its place, or written again with nothing lost.
func FuzzRecord(f *testing.F) {
	for _, text := range savedRecords() {
		f.Add([]byte(text))
	}
	for _, m := range recordMistakes {
		f.Add([]byte(strings.Replace(editedRecord, m.old, m.new, 1)))
	}
	hasPlace := regexp.MustCompile(`^(line [1-9]|it is empty|it has version)`)
	f.Fuzz(func(t *testing.T, file []byte) {
		r, err := parseRecord(file)
		if err != nil {
			if !hasPlace.MatchString(err.Error()) {
				t.Fatalf("%q: %v", file, err)
			}
			return
		}
		text, _ := r.text()
		again, err := parseRecord(text)
		if diff := cmp.Diff(r, again, cmpopts.IgnoreUnexported(mapping.Choice{}), cmpopts.IgnoreFields(mapping.History{}, "Lines")); err != nil || diff != "" {
			t.Fatalf("%q: %v\n%s", file, err, diff)
		}
	})
}
