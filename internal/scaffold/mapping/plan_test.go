package mapping

import (
	"errors"
	"fmt"
	"go/token"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	_ "github.com/edgewise-go/edgewise/internal/testkit/seeded"
	"github.com/edgewise-go/edgewise/relay"
)

// table makes a table of text columns, the first of which is its key.
func table(name string, columns ...string) *catalog.Table {
	t := &catalog.Table{Name: name}
	for _, column := range columns {
		t.Columns = append(t.Columns, &catalog.Column{Name: column, Kind: catalog.String})
	}
	t.PrimaryKey = t.Columns[:1]
	return t
}

func refer(from *catalog.Table, column int, to *catalog.Table) {
	from.ForeignKeys = append(from.ForeignKeys,
		&catalog.ForeignKey{Columns: from.Columns[column : column+1], Target: to, TargetColumns: to.PrimaryKey})
}

func TestTypeNames(t *testing.T) {
	for name, want := range map[string]string{
		"InvoiceLine":   "InvoiceLine invoiceLines",
		"ORDER_DETAILS": "OrderDetail orderDetails",
		"Order Details": "OrderDetail orderDetails",
		"APIKeys":       "ApiKey apiKeys",
		"people":        "Person people",
		"addresses":     "Address addresses",
		"status":        "Status statuses",
		"campus":        "Campus campus",
		"media":         "Media media",
		"Straßen":       "Strassen strassens",
		"2fa":           "Table2fa table2fas",
		"Заказы":        "Table1 table1",
		"date":          "DateRow dates",
		"node":          "NodeRow nodeRows",
	} {
		got := New([]*catalog.Table{table(name, "id")}).Types[0]
		if got := got.Name + " " + got.Root; got != want {
			t.Errorf("%s is %s; want %s", name, got, want)
		}
	}
}

func TestFieldNames(t *testing.T) {
	for name, want := range map[string]string{
		"AlbumId":     "albumId AlbumID",
		"userIDs":     "userIds UserIds",
		"HTMLBody":    "htmlBody HTMLBody",
		"ADDRESS_1":   "address1 Address1",
		"S3Key":       "s3Key S3Key",
		"_id":         "databaseId DatabaseID",
		"owner's año": "ownersAno OwnersAno",
		"客户_id":       "column1Id Column1ID",
		"not":         "notColumn NotColumn",
	} {
		got := New([]*catalog.Table{table("t", name)})
		if f := got.Types[0].Fields[0]; f.GraphQL+" "+f.Go != want {
			t.Errorf("%s is %s %s; want %s", name, f.GraphQL, f.Go, want)
		}
	}
}

func TestRelationNames(t *testing.T) {
	for column, want := range map[string]string{
		"employee_id":  "employee",
		"EMPLOYEEID":   "employee",
		"SupportRepId": "supportRep",
		"id_boss":      "boss",
		"created_by":   "createdByEmployee",
		"employee":     "employeeRef",
		"id":           "employee",
		"担当":           "employee",
	} {
		employees, notes := table("employees", "id"), table("notes", "number", column)
		refer(notes, 1, employees)
		if got := New([]*catalog.Table{employees, notes}).Types[1].Relations[0].Name; got != want {
			t.Errorf("%s gives %s; want %s", column, got, want)
		}
	}
}

func TestNamesAreAlwaysValidAndDistinct(t *testing.T) {
	pieces := rapid.SampledFrom(strings.Split("id|ID|node|order|field|where|edge|row|column|by|s|a|A|2|_| |é|名|and|table|name|type|query|.", "|"))
	name := rapid.Map(rapid.SliceOfN(pieces, 1, 3), func(parts []string) string { return strings.Join(parts, "") })
	identifier := regexp.MustCompile(`^[A-Za-z][A-Za-z0-9]*$`)
	rapid.Check(t, func(t *rapid.T) {
		var tables []*catalog.Table
		for _, n := range rapid.SliceOfN(name, 1, 8).Draw(t, "tables") {
			added := table(n, rapid.SliceOfN(name, 1, 6).Draw(t, "columns")...)
			tables = append(tables, added)
			for i := range added.Columns {
				if target := rapid.IntRange(-4, len(tables)-1).Draw(t, "target"); target >= 0 {
					refer(added, i, tables[target])
				}
			}
		}
		seen := map[string]bool{"type query": true, "type node": true, "root node": true, "root nodes": true}
		take := func(scope, name string) {
			key := scope + " " + strings.ToLower(name)
			if !identifier.MatchString(name) || seen[key] {
				t.Fatalf("%s %q is invalid or taken", scope, name)
			}
			seen[key] = true
		}
		for _, typ := range New(tables).Types {
			take("root", typ.Root)
			for _, ending := range []string{"", "Connection", "Edge", "Order", "OrderField", "Where"} {
				take("type", typ.Name+ending)
			}
			for _, ours := range []string{"id", "and", "TableName"} {
				take("in "+typ.Name, ours)
			}
			for _, f := range typ.Fields {
				if take("in "+typ.Name, f.GraphQL); !token.IsExported(f.Go) || !strings.EqualFold(f.Go, f.GraphQL) {
					t.Fatalf("%s is %q in Go", f.GraphQL, f.Go)
				}
			}
			for _, r := range typ.Relations {
				take("in "+typ.Name, r.Name)
			}
			for _, lookUp := range typ.LookUps {
				take("root", lookUp.Name)
			}
			for _, key := range typ.OrderBy() {
				take("order of "+typ.Name, strings.ReplaceAll(key, ".", ""))
			}
			for _, key := range typ.Where() {
				take("filter of "+typ.Name, key)
			}
		}
	})
}

func TestSecrets(t *testing.T) {
	for _, c := range []struct {
		kind   catalog.Kind
		secret bool
		names  string
	}{
		{catalog.String, true, "password PasswordHash encrypted_password USERPASSWORD passwd pwd user_pass api_key APIKey accesstoken " +
			"refresh_token token_digest client_secret private_key salt otp_secret ssn card_number session_key recovery_codes pin " +
			"ha1 ha1b HA1 authorization_code AuthCode device_code code_verifier nt_hash crypted_password remember_digest " +
			"authentication_string security_answer mfa_code 2fa_code cookie authorization"},
		{catalog.String, false, "secretary passport compass key sort_key hash commit_hash token_type api_key_id shipping spin " +
			"tokenizer passenger basalt secret_name sha1 alpha1 zip_code country_code author_code authorization_status"},
		{catalog.Int, true, "pin otp ssn verification_code authorization_code"},
		{catalog.Int, false, "token_count max_tokens password_attempts pass"},
		{catalog.Time, false, "password_changed token_expires"},
		{catalog.Boolean, false, "has_password secret"},
	} {
		for name := range strings.FieldsSeq(c.names) {
			if got := looksSecret(&catalog.Column{Name: name, Kind: c.kind}); got != c.secret {
				t.Errorf("%s %s looks secret: %t", c.kind, name, got)
			}
		}
	}
}

func TestChoice(t *testing.T) {
	served := func(c Choice) (string, error) {
		users, posts := table("users", "id", "email", "password"), table("Posts", "id", "user_id")
		audit := table("audit_log", "id", "email")
		audit.Schema, audit.HomeSchema, users.HomeSchema = "ops", "ops", "public"
		refer(posts, 1, users)
		tables := []*catalog.Table{users, posts, audit}
		if _, err := c.Apply(tables); err != nil {
			return "", err
		}
		var got []string
		for _, typ := range New(tables).Types {
			got = append(got, fmt.Sprint(typ.Name, typ.Where()[2:]))
		}
		return strings.Join(got, " "), nil
	}
	for want, c := range map[string]Choice{
		"User[email posts] Post[userId user userWhere] AuditLog[email]": {},
		"Post[userId]":    {Tables: []string{"posts"}},
		"AuditLog[email]": {Tables: []string{"ops.*"}},
		"User[email posts] Post[userId user userWhere]":      {Exclude: []string{"AUDIT_*"}},
		"User[posts] Post[userId user userWhere] AuditLog[]": {Exclude: []string{"*.email"}},
		"User[email] Post[] AuditLog[email]":                 {Exclude: []string{"posts.user_id"}},
		"User[email password]":                               {Tables: []string{"public.users"}, Expose: []string{"users.password"}},
		"User[email]":                                        {Tables: []string{"users"}, Expose: []string{"users.*"}, Exclude: []string{"users.password"}},
		"Post[userId] AuditLog[email]":                       {Exclude: []string{"users.id"}},
	} {
		if got, err := served(c); got != want || err != nil {
			t.Errorf("%+v serves %s (%v); want %s", c, got, err, want)
		}
	}
	for _, c := range []Choice{{Tables: []string{"user"}}, {Exclude: []string{"users.mail"}}, {Expose: []string{"users"}}} {
		if _, err := served(c); !errors.Is(err, relay.ErrInvalidArgument) || !strings.Contains(err.Error(), "users, Posts, ops.audit_log") {
			t.Errorf("%+v: got %v; want a refusal that lists the tables", c, err)
		}
	}
}

func FuzzChoice(f *testing.F) {
	for _, seed := range []string{"", "=", "users=id", "posts.user_id=users", "*=*", "email=enum", "users=id,,email", "\xff=[", "users.id=users.id"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, entry string) {
		entries := strings.Split(entry, ",")
		for _, c := range []Choice{{Keys: entries}, {Relate: entries}, {As: entries}, {TrimPrefix: entries}, {Exclude: entries}} {
			tables := []*catalog.Table{table("users", "id", "email"), table("posts", "id", "user_id")}
			if _, err := c.Apply(tables); err == nil {
				if p := New(tables); len(p.Types)+len(p.LeftOut) < len(tables) {
					t.Errorf("%+v loses a table without a word", c)
				}
			} else if !errors.Is(err, relay.ErrInvalidArgument) {
				t.Errorf("%+v: %v", c, err)
			}
		}
	})
}
