package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// describe prints what a reader needs to repeat the run.
func (b *bench) describe(ctx context.Context, args []string) error {
	cpu, _ := os.ReadFile("/proc/cpuinfo")
	commit, _ := output(command(ctx, b.root, "git", "describe", "--always", "--dirty"))
	facts := table{
		{"What", "Which"},
		{"Command", "`" + strings.Join(append([]string{"go run ."}, args...), " ") + "`"},
		{"Checkout", cmp.Or(commit, "not in git")},
		{"Machine", fmt.Sprintf("%d cores, %s, shared by the load, the server and the database", runtime.NumCPU(),
			cmp.Or(strings.TrimLeft(restOfLine(string(cpu), "model name"), ": "), runtime.GOARCH))},
		{"Go", runtime.Version() + " " + runtime.GOOS + "/" + runtime.GOARCH},
	}
	for _, e := range b.enginesInUse() {
		var version string
		var err error
		if e.variable == "" {
			version, err = output(command(ctx, b.root, "go", "list", "-m", "github.com/mattn/go-sqlite3"))
		} else {
			version, err = askSQL(ctx, b.servers[e.variable], "SELECT version()")
		}
		if err != nil {
			return fmt.Errorf("%s: %w", e.title, err)
		}
		version, _, _ = strings.Cut(version, " (")
		facts.add(e.title, version)
	}
	fmt.Fprintf(b.out, "## Set-up\n\n%s\n", facts)
	return nil
}

func (b *bench) print(heading, note string, t table) {
	fmt.Fprintf(b.out, "## %s\n\n%s\n\n%s\n", heading, note, t)
}

// A table's first row is its header.
type table [][]string

func (t *table) add(row ...string) { *t = append(*t, row) }

func (t table) addColumn(column []string) {
	for i := range t {
		t[i] = append(t[i], column[i])
	}
}

// String is Markdown that also lines up in a terminal. Columns of bare numbers are aligned right.
func (t table) String() string {
	lines := make([]string, len(t))
	var rule string
	for column := range t[0] {
		width, numeric := 3, true
		for i, row := range t {
			width = max(width, utf8.RuneCountInString(row[column]))
			numeric = numeric && (i == 0 || strings.Trim(row[column], "0123456789.,–×† ()") == "")
		}
		format, end := "| %-*s ", "- "
		if numeric {
			format, end = "| %*s ", ": "
		}
		rule += "| " + strings.Repeat("-", width-1) + end
		for i, row := range t {
			lines[i] += fmt.Sprintf(format, width, row[column])
		}
	}
	return strings.Join(slices.Insert(lines, 1, rule), "|\n") + "|\n"
}

func titlesOf(engines []engine) []string {
	var titles []string
	for _, e := range engines {
		titles = append(titles, e.title)
	}
	return titles
}

var english = message.NewPrinter(language.English)

func whole(n int) string { return english.Sprint(n) }

// figure keeps about three digits.
func figure(x float64) string {
	switch {
	case math.IsNaN(x):
		return "–"
	case x >= 100:
		return english.Sprintf("%.0f", x)
	case x >= 10:
		return fmt.Sprintf("%.1f", x)
	}
	return fmt.Sprintf("%.2f", x)
}

func times(ratio float64) string { return figure(ratio) + "×" }

func judged(text string, missed bool) string { return text + when(missed, " **missed**") }

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// quantile is the least value that this share of the values does not exceed.
func quantile(values []float64, share float64) float64 {
	return slices.Sorted(slices.Values(values))[int(math.Ceil(share*float64(len(values))))-1]
}
