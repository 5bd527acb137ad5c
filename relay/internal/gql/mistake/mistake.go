// Package mistake collects what is wrong with a project, so that one run reports all of it.
//
// It imports nothing of ours.
package mistake

import (
	"errors"
	"fmt"
	"go/token"
	"os"
	"path/filepath"
	"slices"

	"github.com/vektah/gqlparser/v2/ast"
)

// List holds one line for each mistake: file, line, cause and remedy. Its zero value is empty.
type List struct{ lines []string }

// InSchema records a mistake in a schema file.
func (l *List) InSchema(at *ast.Position, format string, a ...any) {
	l.add(at.Src.Name, at.Line, format, a...)
}

// InCode records a mistake in a Go file.
func (l *List) InCode(at token.Position, format string, a ...any) {
	l.add(Relative(at.Filename), at.Line, format, a...)
}

// Relative names a file as it is seen from the working directory.
func Relative(file string) string {
	if dir, err := os.Getwd(); err == nil {
		if short, err := filepath.Rel(dir, file); err == nil {
			return filepath.ToSlash(short)
		}
	}
	return file
}

func (l *List) add(file string, line int, format string, a ...any) {
	text := fmt.Sprintf("%s:%d: %s", file, line, fmt.Sprintf(format, a...))
	if !slices.Contains(l.lines, text) {
		l.lines = append(l.lines, text)
	}
}

// Lines returns each mistake by itself.
func (l *List) Lines() []string { return l.lines }

// Err returns all the mistakes as one error, or nil if there are none.
func (l *List) Err() error {
	errs := make([]error, len(l.lines))
	for i, line := range l.lines {
		errs[i] = errors.New(line)
	}
	return errors.Join(errs...)
}
