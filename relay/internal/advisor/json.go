package advisor

import (
	"context"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// JSONTerm is the expression that a condition on a value in JSON compares.
type JSONTerm struct {
	SQL, Column string
	Test        model.JSONTest
}

// jsonTermBytes is the most that such an expression gives.
const jsonTermBytes = 1020

// MendJSON returns the index for a page under one condition on JSON. For eq it goes on with the order, so the page is
// flat. For the other operators it finds the matches, which are then sorted.
func MendJSON(ctx context.Context, statement gormrun.Statement, page seek.Request, term JSONTerm) (Remedy, error) {
	if term.Test.Op != model.Eq || slices.ContainsFunc(page.Keys, func(k seek.Key) bool { return k.Related != nil }) {
		page.Keys = nil
	}
	return mend(ctx, statement.Pool, statement.Dialect, statement.SQL, page, &term)
}

// word stands for the term in an index's name. The checksum tells apart the types of value, and keys that differ only in case.
func (t *JSONTerm) word() string {
	path := notInName.ReplaceAllString(strings.ToLower(strings.Join(t.Test.Path, "_")), "")
	return fmt.Sprintf("%s_%s_%04x", t.Column, path, crc32.ChecksumIEEE([]byte(t.SQL))>>16)
}
