package relaygen_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// TestGuide follows docs/plugin.md in a copy of the stock application.
func TestGuide(t *testing.T) {
	p := newProject(t, "guide")
	for name, content := range (&project{t, "../../examples/gqlgen"}).files() {
		if !strings.HasPrefix(name, "go.") && !strings.HasSuffix(name, ".db") {
			p.write(name, content)
		}
	}
	p.write("gqlgen.yml", p.read("gqlgen.yml")+"skip_mod_tidy: true\nskip_validation: true\n")

	guide, err := os.ReadFile("../../docs/plugin.md")
	p.check(err)
	for _, block := range regexp.MustCompile("(?s)```(\\w+) title=\"([^\"]+)\"\n(.*?)```").FindAllStringSubmatch(string(guide), -1) {
		switch language, title, text := block[1], block[2], block[3]; language {
		case "diff":
			p.patch(title, text)
		default:
			if out := p.fail(generator); !strings.Contains(out, text) {
				t.Fatalf("got\n%s\nThe guide shows:\n%s", out, text)
			}
		}
	}
	p.run("go", "generate", "./graph")
	p.write("after_test.go", p.read("after_test.go.txt"))
	p.test()
}

// patch applies a diff whose hunks are parted by a line "@@".
func (p *project) patch(name, diff string) {
	p.t.Helper()
	for hunk := range strings.SplitSeq(diff, "@@\n") {
		var old, replacement string
		for line := range strings.Lines(hunk) {
			if line[0] != '+' {
				old += line[1:]
			}
			if line[0] != '-' {
				replacement += line[1:]
			}
		}
		p.replace(name, old, replacement)
	}
}
