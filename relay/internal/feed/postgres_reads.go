package feed

import (
	"regexp"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// This file asks the catalog by names and oids, and never through to_regclass, so that a role with no rights may ask.

// roles are those that a part of a query runs under, as oids.
type roles struct {
	user    string // whom functions and security_invoker views run as
	checked string // whose policies apply: within any other view, its owner's
}

const anyRole = "0"

// firstUserOID is above all that PostgreSQL itself has made.
const firstUserOID = "16384"

func walkPostgres(w *walk, root place) {
	rows := w.rows(`SELECT c.oid, (SELECT oid FROM pg_roles WHERE rolname = current_user) FROM pg_class c
		JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = $1 AND relname = $2`, root.schema, root.table)
	if rows == nil {
		w.refuse("there is no such table")
		return
	}
	oid, role := rows[0][0], rows[0][1]
	if w.forAnyRole {
		role = anyRole
	}
	visitRelation(w, oid, roles{role, role}, true)
}

var unfollowableKinds = map[string]string{
	"m": "a materialized view, whose refresh fires no trigger",
	"f": "a foreign table, whose rows are written elsewhere",
	"S": "a sequence, which can have no triggers",
	"!": "a part of the system's catalog, which can have no triggers",
}

func visitRelation(w *walk, oid string, as roles, isRoot bool) {
	type visit struct {
		oid    string
		as     roles
		isRoot bool
	}
	if !w.enters(visit{oid, as, isRoot}) {
		return
	}
	// The feed of a partitioned table tells of all its partitions, so they need none of their own.
	for _, row := range w.rows(`SELECT c.relname, CASE WHEN c.oid < `+firstUserOID+` THEN '!' ELSE c.relkind::text END, nspname, top.relname,
			c.relrowsecurity AND NOT EXISTS (SELECT FROM pg_roles r WHERE r.oid = $2::text::oid
				AND (rolsuper OR rolbypassrls OR NOT c.relforcerowsecurity AND pg_has_role(r.oid, c.relowner, 'USAGE')))
		FROM pg_class c JOIN pg_class top ON top.oid = coalesce(pg_partition_root(c.oid), c.oid) JOIN pg_namespace n ON n.oid = top.relnamespace
		WHERE c.oid = $1::text::oid`, oid, as.checked) {
		switch name, kind := row[0], row[1]; {
		case unfollowableKinds[kind] != "":
			w.refuse("%s is %s", fault.Quote(name), unfollowableKinds[kind])
		case kind == "v":
			w.IsView = w.IsView || isRoot
			visitView(w, oid, name, as)
		case kind == "r" || kind == "p":
			if !isRoot {
				w.addTable(row[2], row[3])
			}
			if row[4] == "true" {
				visitPolicies(w, oid, name, as)
			}
		}
	}
}

func visitView(w *walk, oid, name string, as roles) {
	for _, row := range w.rows(`SELECT ev_action::text, pg_get_viewdef(c.oid), `+dependencies("pg_rewrite", "r.oid", "c.oid")+`, relowner,
			EXISTS (SELECT FROM pg_options_to_table(reloptions) WHERE CASE option_name WHEN 'security_invoker' THEN option_value::boolean END)
		FROM pg_class c JOIN pg_rewrite r ON ev_class = c.oid AND ev_type = '1' WHERE c.oid = $1::text::oid`, oid) {
		if as.checked = row[3]; row[4] == "true" {
			as.checked = as.user
		}
		reader := "the view " + fault.Quote(name)
		w.dependsOn(name, row[0], row[3], row[4])
		w.refuseClock(reader, row[1])
		visitTree(w, reader, row[0]+row[2], as, oid)
	}
}

func visitPolicies(w *walk, oid, table string, as roles) {
	w.HasPolicies = true
	w.dependsOn(table, "has policies") // with none, it shows no rows
	for _, row := range w.rows(`SELECT polname, polqual::text, pg_get_expr(polqual, polrelid), concat(polpermissive, polroles),
			CASE WHEN polwithcheck IS NULL THEN `+dependencies("pg_policy", "p.oid", "polrelid")+` END
		FROM pg_policy p WHERE polrelid = $1::text::oid AND polcmd IN ('r', '*') AND ($2::text::oid = 0 OR EXISTS (
			SELECT FROM unnest(polroles) r WHERE CASE r WHEN 0 THEN true ELSE pg_has_role($2::text::oid, r, 'USAGE') END)) ORDER BY 1`, oid, as.checked) {
		reader := "the policy " + fault.Quote(row[0]) + " of " + fault.Quote(table)
		w.dependsOn(table, row[1], row[3])
		w.refuseClock(reader, row[2])
		visitTree(w, reader, row[1]+row[4], as, "")
	}
}

// treeReference finds what a parsed expression refers to, in the form in which the catalog stores it. pg_depend alone would
// not do: it leaves out all that is built in, does not tell a policy's own row from a subquery on its table, and mixes
// USING with WITH CHECK.
var treeReference = regexp.MustCompile(` :(relid|funcid|opfuncid|aggfnoid|winfnoid) ([1-9][0-9]*)`)

// dependencies is SQL for what pg_depend has of an object, in the form of a tree. That form is not promised to stay, so both are read.
func dependencies(catalog, oid, except string) string {
	return `(SELECT string_agg(CASE refclassid WHEN 'pg_class'::regclass THEN ' :relid ' || refobjid WHEN 'pg_proc'::regclass THEN ' :funcid ' || refobjid
			WHEN 'pg_operator'::regclass THEN (SELECT ' :funcid ' || oprcode::oid FROM pg_operator o WHERE o.oid = refobjid) END, '' ORDER BY refobjid)
		FROM pg_depend WHERE classid = '` + catalog + `'::regclass AND objid = ` + oid + ` AND refobjid <> ` + except + `)`
}

// visitTree passes over one relation, since up to version 15 a view's tree names the view.
func visitTree(w *walk, reader, tree string, as roles, except string) {
	var functions []string
	for _, match := range treeReference.FindAllStringSubmatch(tree, -1) {
		if kind, oid := match[1], match[2]; kind != "relid" {
			functions = append(functions, oid)
		} else if oid != except {
			visitRelation(w, oid, as, false)
		}
	}
	slices.Sort(functions)
	visitFunctions(w, reader, slices.Compact(functions), as.user)
}
