//go:build e2e

package compat

import (
	"regexp"
	"slices"
	"testing"
)

var (
	commandInHelp = regexp.MustCompile(`(?m)^  ([a-z]+) +[A-Z]`)
	// A flag is shown with its short form and its default, and its variable follows.
	flagInHelp = regexp.MustCompile(`(?m)^ +((?:-\w, )?--\S+)|\((\$EDGEWISE_\w+)\)`)
)

func checkCommands(t *testing.T, u upgrade) {
	commands := commandInHelp.FindAllStringSubmatch(run(t, ".", u.released.program, "--help"), -1)
	if len(commands) < 5 {
		t.Fatalf("found only the commands %q", commands)
	}
	for _, name := range commands {
		checkFlags(t, u.released.program, u.today.program, name[1])
	}
}

func checkFlags(t *testing.T, released, today string, command ...string) {
	t.Helper()
	flagsOf := func(program string) (flags []string) {
		for _, match := range flagInHelp.FindAllStringSubmatch(run(t, ".", program, append(command, "--help")...), -1) {
			flags = append(flags, match[1]+match[2])
		}
		return flags
	}
	before, after := flagsOf(released), flagsOf(today)
	if len(before) < 2 {
		t.Fatalf("%s: found only the flags %q", command, before)
	}
	for _, flag := range before {
		if !slices.Contains(after, flag) {
			t.Errorf("%s has lost %s", command, flag)
		}
	}
}
