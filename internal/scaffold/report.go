package scaffold

import (
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

func (p *project) report(out io.Writer) error {
	text, err := p.render("templates/report.tmpl")
	if err == nil {
		_, err = out.Write(text)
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
