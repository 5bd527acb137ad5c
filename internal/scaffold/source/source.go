// Package source reads the schema and the models of a project that init wrote and a person has since edited, and adds
// to them. It never changes or removes text that is there.
package source

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// file is a source file, and what is to be put into it.
type file struct {
	path, text string
	insertions []insertion
}

type insertion struct {
	at   int // in bytes
	text string
}

// place is a position in a file.
type place struct {
	*file
	at int
}

func (p place) insert(text string) {
	if strings.Contains(p.text, "\r\n") {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	if text != "" {
		p.insertions = append(p.insertions, insertion{p.at, text})
	}
}

// before returns the place after the last text that comes before an offset.
func (f *file) before(offset int) place {
	return place{f, len(strings.TrimRight(f.text[:offset], " \t\r\n"))}
}

func (f *file) end() place { return f.before(len(f.text)) }

func (f *file) edited() string {
	slices.SortStableFunc(f.insertions, func(a, b insertion) int { return cmp.Compare(a.at, b.at) })
	var text strings.Builder
	done := 0
	for _, i := range f.insertions {
		text.WriteString(f.text[done:i.at] + i.text)
		done = i.at
	}
	return text.String() + f.text[done:]
}

// readFiles returns the files that match any pattern. Their paths are relative to dir.
func readFiles(dir string, patterns ...string) (files []*file, _ error) {
	for _, pattern := range patterns {
		paths, err := fs.Glob(os.DirFS(dir), pattern)
		if err != nil {
			return nil, err
		}
		for _, path := range paths {
			text, err := os.ReadFile(filepath.Join(dir, path))
			if err != nil {
				return nil, err
			}
			files = append(files, &file{path: path, text: string(text)})
		}
	}
	return files, nil
}
