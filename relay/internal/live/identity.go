package live

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/caller"
	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// definitions say what the tables that a list reads mean: the SQL of related lists, and the catalog's views and policies.
type definitions struct {
	ofRows, ofRule []string
	ofTheRest      []string // a token is good in any order, and for any selection
	ofRights       []string // the caller's, to the parent and to shown rows
}

// identify sets what tells this list from another.
func (p *planner) identify(ctx context.Context, query source, view *engine.View, d definitions) {
	if p.hasRowSecurity {
		d.ofRows = append(d.ofRows, describeCaller(ctx))
	}
	if link := p.Request.Link; link != nil {
		d.ofRows = append(d.ofRows, string(engine.AppendAll(fmt.Append(nil, link.Through, link.ThroughFrom), p.Request.Parents[0]...)))
	}
	if _, isPlain := query.onlyTable(); !isPlain {
		d.ofRows = append(d.ofRows, string(appendVars([]byte(query.text), query.vars)))
	}
	scope, conditions, rule := query.conditions(), describeConditions(p.Request.Filter), view.Describe()
	ofToken := slices.Compact(slices.Sorted(slices.Values(slices.Concat(d.ofRows, d.ofRule))))
	p.fingerprint = cursor.FingerprintOf(describeRows(p.List.Name+rule+strings.Join(ofToken, ""), scope, conditions))

	rows := describeRows(fmt.Sprint(model.Fingerprint("", p.TotalOrder), d.ofRows, d.ofTheRest), scope, conditions)
	for _, k := range p.Request.Keys {
		rows = appendKey(rows, k)
	}
	p.rows = digestOf(rows)
	p.standing = digestOf(fmt.Append(rows, rule, d.ofRule, d.ofRights))
}

func digestOf(description []byte) string {
	sum := sha256.Sum256(description)
	return string(sum[:])
}

// describeCaller leaves out the claims that differ in each of one user's tokens.
func describeCaller(ctx context.Context) string {
	who := caller.Of(ctx)
	claims := maps.Clone(who.Claims)
	for _, name := range []string{"exp", "iat", "nbf", "jti"} {
		delete(claims, name)
	}
	text, _ := json.Marshal(claims) // if it fails here, no statement runs for this caller
	return fmt.Sprint(who.IsOperator, string(text))
}

// describeRows must never change for a list that reads one table, since clients keep the tokens that are made of it.
func describeRows(name string, scope *gorm.Statement, conditions string) []byte {
	return appendVars(engine.AppendAll(nil, name, scope.SQL.String(), conditions), scope.Vars)
}

func appendVars(b []byte, vars []any) []byte {
	for _, v := range vars {
		if value, err := model.DriverValue(v); err == nil {
			b = engine.AppendAll(b, value)
		} else {
			text, _ := json.Marshal(v) // a value that only its driver takes, such as an array
			b = engine.AppendAll(b, text)
		}
	}
	return b
}

// describeConditions leaves out how they were put together, so that a parent's children are the same set as a filter by
// that parent.
func describeConditions(filter *seek.Filter) string {
	var parts []string
	for _, c := range seek.Conjuncts(filter) {
		parts = append(parts, describeCondition(&c))
	}
	slices.Sort(parts)
	return strings.Join(slices.Compact(parts), "")
}

func describeCondition(f *seek.Filter) string {
	terms := make([]string, len(f.Terms))
	for i := range f.Terms {
		terms[i] = describeCondition(&f.Terms[i])
	}
	slices.Sort(terms)
	b := engine.AppendAll(engine.AppendAll(nil, string(f.Op), f.Field.Column, f.Field.Expr, strings.Join(terms, "")), f.Values...)
	if r := f.Related; r != nil {
		b = engine.AppendAll(b, r.Name, describeConditions(r.Filter), describeConditions(r.Rule))
	}
	return string(b)
}

// appendKey describes the caller's rules for the rows that an order goes through.
func appendKey(b []byte, k seek.Key) []byte {
	if r := k.Related; r != nil {
		return appendKey(engine.AppendAll(b, r.Name, describeConditions(r.Filter), describeConditions(r.Rule)), r.Value)
	}
	return append(b, ';')
}
