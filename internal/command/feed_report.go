package command

import (
	"context"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

// tally gathers the tables of which the same thing is said, in the order in which things were first said.
type tally struct {
	texts  []string
	tables map[string][]string
}

func (t *tally) add(text, table string) {
	if t.tables == nil {
		t.tables = map[string][]string{}
	}
	if t.tables[text] == nil {
		t.texts = append(t.texts, text)
	}
	t.tables[text] = append(t.tables[text], table)
}

// someOf names a few tables, and counts the rest.
func someOf(tables []string) string {
	const most = 5
	if len(tables) <= most+1 {
		return strings.Join(tables, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(tables[:most], ", "), len(tables)-most)
}

// feedWarnings is a logger for GORM that keeps warnings alone, to say once what holds for many tables.
type feedWarnings struct {
	logger.Interface
	table  string // that is being worked on
	alike  tally
	asSaid map[string]string
}

func newFeedWarnings() *feedWarnings {
	return &feedWarnings{Interface: logger.Discard, asSaid: map[string]string{}}
}

var feedsOwnTable = regexp.MustCompile(`(edgewise_(?:log|ticks)_)\w+`)

func (w *feedWarnings) Warn(_ context.Context, format string, a ...any) {
	text := fmt.Sprintf(format, a...)
	general := strings.Replace(text, strconv.Quote(catalog.Named(w.table).Name), "the table", 1)
	general = feedsOwnTable.ReplaceAllString(general, "${1}…")
	w.alike.add(general, mapping.Show(w.table))
	w.asSaid[general] = text
}

// take returns the warnings so far as sentences, and forgets them.
func (w *feedWarnings) take() (lines []string) {
	for _, general := range w.alike.texts {
		line := "Warning: " + w.asSaid[general]
		if tables := w.alike.tables[general]; len(tables) > 1 {
			line = "Warning, for " + someOf(tables) + ": " + general
		}
		lines = append(lines, cli.Printable(line)+".")
	}
	w.alike = tally{}
	return lines
}
