package scaffold

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

func (p *project) report(out io.Writer) error {
	text, err := p.render("templates/report.tmpl")
	if err == nil {
		_, err = io.WriteString(out, text)
	}
	return err
}

// notes writes one indented line for each note: a list in a terminal, and a block of literal text in Markdown.
func notes(list []mapping.Note) string {
	lines := make([]string, len(list))
	for i, note := range list {
		lines[i] = "    " + cli.Printable(note.Subject+": "+note.Text)
	}
	return strings.Join(lines, "\n")
}

// brief is notes in so many lines at most, none of which a terminal would wrap. With 0 it is all the notes, whole.
func brief(most int, list []mapping.Note) string {
	if most == 0 {
		return notes(list)
	}
	const width = 118
	lines := strings.Split(notes(list), "\n")
	if len(lines) > most {
		lines = append(lines[:most-1], fmt.Sprintf("    and %d more", len(lines)-most+1))
	}
	for i, line := range lines {
		if runes := []rune(line); len(runes) > width {
			lines[i] = string(runes[:width-1]) + "…"
		}
	}
	return strings.Join(lines, "\n")
}

// IsUpdate reports whether the project was there already.
func (p *project) IsUpdate() bool { return p.existing != nil }

// Surprises is what was left out unasked, apart from a platform's tables. First comes what a key would bring in.
func (p *project) Surprises() []mapping.Note {
	var keyless, others []mapping.Note
	for _, note := range p.LeftOut {
		if strings.Contains(note.Text, "--key ") {
			keyless = append(keyless, note)
		} else if !note.WasAskedFor() && !note.IsOfPlatform() {
			others = append(others, note)
		}
	}
	return append(keyless, others...)
}

// WithheldSchemas names the platform's schemas that have a table which is left out.
func (p *project) WithheldSchemas() string {
	return listed(p.Withheld, func(t *catalog.Table) string { return t.HomeSchema })
}

// WithheldExample is a value for --tables that adds one of their tables.
func (p *project) WithheldExample() string {
	return shellWord("*," + p.Withheld[0].HomeSchema + ".TABLE")
}

// KeptOfPlatform names the platform's tables that the project serves, though no flag names them.
func (p *project) KeptOfPlatform() string {
	return listed(p.keptOfPlatform, func(t *catalog.Table) string { return t.HomeSchema + "." + t.Name })
}

func listed(tables []*catalog.Table, name func(*catalog.Table) string) string {
	var names []string
	for _, t := range tables {
		names = append(names, mapping.Show(name(t)))
	}
	slices.Sort(names)
	return strings.Join(slices.Compact(names), ", ")
}

// Tally counts what the summary has no room for.
func (p *project) Tally() string {
	var parts []string
	for _, kind := range []struct {
		notes []mapping.Note
		what  string
	}{{p.LeftOut, "left out"}, {p.Limited, "with no order or no filter"}, {p.Renamed, "under another name"}, {slices.Concat(p.Retyped, p.Stale), "kept as they were"}} {
		if len(kind.notes) > 0 {
			parts = append(parts, fmt.Sprint(len(kind.notes), " ", kind.what))
		}
	}
	return strings.Join(parts, ", ")
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// markdownCode writes a name as a code span that can stand in a table's cell.
func markdownCode(name string) string {
	return "`" + strings.NewReplacer("`", `\x60`, "|", `\|`).Replace(mapping.Show(name)) + "`"
}

var plainWord = regexp.MustCompile(`^[\pL\pN_./:@+-]+$`)

func shellWord(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(cli.Printable(word), "'", `'\''`) + "'"
}
