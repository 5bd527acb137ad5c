package feed

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// function is one of PostgreSQL's that is not built in.
type function struct {
	oid, signature    string
	language, comment string
	body              string // as SQL, if it is in one of SQL's languages
	isParsed          bool   // its body is in the tree, as that of BEGIN ATOMIC is
	isImmutable       bool
	schemas           string // its own, and those of its search_path
}

// visitFunctions visits those that a reader calls, as a user.
func visitFunctions(w *walk, reader string, oids []string, user string) {
	if len(oids) == 0 {
		return
	}
	// to_jsonb reaches prosqlbody, which came with version 14.
	for _, row := range w.rows(`SELECT p.oid, format('%I.%I(%s)', nspname, proname, oidvectortypes(proargtypes)), lanname, obj_description(p.oid, 'pg_proc'),
			CASE WHEN parsed IS NULL THEN prosrc ELSE pg_get_functiondef(p.oid) END, parsed, provolatile = 'i',
			concat(quote_ident(nspname), ',', (SELECT substr(s, 13) FROM unnest(proconfig) s WHERE starts_with(s, 'search_path='))),
			CASE WHEN prosecdef THEN proowner END, concat(proargdefaults, `+dependencies("pg_proc", "p.oid", "p.oid")+`), pg_get_expr(proargdefaults, 0),
			concat(prosrc, proconfig), p.oid < `+firstUserOID+`
		FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace JOIN pg_language l ON l.oid = prolang, LATERAL (SELECT to_jsonb(p) ->> 'prosqlbody') b (parsed)
		WHERE p.oid = ANY (string_to_array($1, ',')::oid[]) AND (p.oid >= `+firstUserOID+` OR provolatile = 'v' OR proname ~ '_to_xml') ORDER BY 2`, strings.Join(oids, ",")) {
		f := function{oid: row[0], signature: row[1], language: row[2], comment: row[3], isParsed: row[5] != "", isImmutable: row[6] == "true", schemas: row[7]}
		if row[12] == "true" {
			w.refuse("%s calls %s, whose result can change with no write to a table that is known", reader, f.signature)
		}
		as := roles{user, user}
		if definer := row[8]; definer != "" {
			as = roles{definer, definer}
		}
		if !w.enters([2]string{f.oid, as.user}) {
			continue
		}
		if f.isParsed || f.language == "sql" || f.language == "plpgsql" {
			f.body = row[4]
		}
		w.dependsOn(f.oid, row[5], row[6], row[8], row[9], row[11])
		w.refuseClock("the function "+f.signature, f.body+"\n"+row[10])
		visitTree(w, "the function "+f.signature, row[5]+row[9], as, "")
		visitBody(w, f, as)
	}
}

func visitBody(w *walk, f function, as roles) {
	tables, isDeclared := w.declared(f.signature, f.comment)
	for _, name := range tables {
		switch found := relationsNamed(w, name, f.schemas); len(found) {
		case 0:
			w.refuse("the comment of the function %s says that it reads %s, and there is no such table", f.signature, fault.Quote(w.show(name)))
		case 1:
			visitRelation(w, found[0][0], as, false)
		default:
			w.refuse("the comment of the function %s says that it reads %s, which is in several schemas; name one", f.signature, fault.Quote(w.show(name)))
		}
	}
	if isDeclared || f.isParsed || f.isImmutable {
		return
	}
	named, doubt := w.tablesIn(f.body)
	all := w.scan(f.body)
	if f.body != "" && len(named) == 0 && doubt == "" && !slices.ContainsFunc(all, runsStatements) {
		visitFunctions(w, "the function "+f.signature, mayBeCalled(w, all), as.user)
		return
	}
	var seen []Name
	for _, name := range named {
		for _, row := range relationsNamed(w, name, f.schemas) {
			seen = append(seen, Name{schema: row[1], table: name.table})
		}
	}
	w.refuseUndeclared(f.signature, "COMMENT ON FUNCTION "+f.signature+" IS", f.comment, seen)
}

func runsStatements(t sqltext.Token) bool {
	return t.Is("EXECUTE", "CALL", "DO", "FETCH", "INSERT", "UPDATE", "DELETE", "MERGE", "COPY", "CREATE", "EXPLAIN")
}

// relationsNamed returns the oid and the schema of each relation that a function may mean by a name. If the name has no
// schema, those in the function's schemas or on the search path come before all others.
func relationsNamed(w *walk, name Name, schemas string) [][]string {
	all := w.rows(`SELECT c.oid, nspname, nspname = ANY (current_schemas(false)) FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
		WHERE relname = $1::text::name AND $2::text IN ('', nspname) AND relkind IN ('r', 'p', 'v', 'm', 'f', 'S') AND relpersistence <> 't' ORDER BY 2`, name.table, name.schema)
	near := slices.DeleteFunc(slices.Clone(all), func(row []string) bool {
		return row[2] != "true" && !slices.ContainsFunc(w.scan(schemas), func(t sqltext.Token) bool { return w.nameOf(t) == row[1] })
	})
	if len(near) > 0 {
		return near
	}
	return all
}

// mayBeCalled returns every function that a body's text could call: by name, in any overload; as if it were a row's
// column; or behind an operator or a cast that someone has written in SQL's languages.
func mayBeCalled(w *walk, all []sqltext.Token) (oids []string) {
	type mention struct {
		Schema string `json:"qualifier"`
		Name   string `json:"name"`
		IsCall bool   `json:"is_call"`
	}
	mentions, symbols := []mention{}, ""
	for i, t := range all {
		if t.Kind == sqltext.Symbol {
			symbols += t.Text
		} else if symbols += " "; t.IsName() {
			m := mention{Name: w.nameOf(t), IsCall: i+1 < len(all) && all[i+1].Is("(")}
			if i > 1 && all[i-1].Is(".") {
				m.Schema = w.nameOf(all[i-2])
			}
			mentions = append(mentions, m)
		}
	}
	asJSON, _ := json.Marshal(mentions) // strings and booleans cannot fail
	return w.texts(`WITH m AS (SELECT * FROM json_to_recordset($1::text::json) AS m (qualifier name, name name, is_call boolean)),
			written AS (SELECT p.oid FROM pg_proc p JOIN pg_language l ON l.oid = prolang WHERE p.oid >= `+firstUserOID+` AND lanname NOT IN ('c', 'internal'))
		SELECT p.oid FROM m JOIN pg_proc p ON proname = name JOIN pg_namespace n ON n.oid = pronamespace WHERE prokind <> 'p' AND CASE
			WHEN is_call THEN qualifier IN ('', nspname) ELSE qualifier <> '' AND pronargs = 1 AND EXISTS (SELECT FROM pg_type t WHERE t.oid = proargtypes[0] AND typtype = 'c') END
		UNION SELECT oprcode::oid FROM pg_operator WHERE oprcode::oid IN (TABLE written) AND strpos($2, oprname) > 0
		UNION SELECT castfunc FROM pg_cast JOIN pg_type t ON t.oid = casttarget WHERE castfunc IN (TABLE written)
			AND (castcontext <> 'e' OR t.oid < `+firstUserOID+` OR typname IN (SELECT name FROM m))`, string(asJSON), symbols)
}
