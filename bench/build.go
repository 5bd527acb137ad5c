package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// build leaves a binary for Edgewise and for each peer that will run.
func (b *bench) build(ctx context.Context) error {
	module, err := output(command(ctx, "", "go", "list", "-m", "-f", "{{.Dir}}", "github.com/edgewise-go/edgewise/bench"))
	if err != nil {
		return fmt.Errorf("run this in the bench directory of a checkout: %w", err)
	}
	b.root = filepath.Dir(module)
	if err := os.MkdirAll(b.Work, 0o755); err != nil {
		return err
	}
	if b.Binary == "" {
		b.say("building Edgewise")
		b.Binary = filepath.Join(b.Work, "edgewise")
		if _, err := output(command(ctx, b.root, "go", "build", "-o", b.Binary, ".")); err != nil {
			return err
		}
	}
	b.binaries = map[string]string{baseline.flag: b.Baseline, baselineOpened.flag: b.Baseline}
	for _, c := range []contender{edgewise, sealed, opened, ruled, filtered, secured, totalled} {
		b.binaries[c.flag] = b.Binary
	}
	var needed []contender
	if b.runs("policies") {
		needed = append(needed, postgraphile)
	}
	for _, e := range b.enginesOf("compare") {
		for _, t := range cases {
			if b.runs("compare") && slices.Contains(b.Cases, t.flag) || b.runs("curve") && t.flag == deepCase.flag {
				needed = append(needed, b.contendersAt(t, e)...)
			}
		}
	}
	for _, c := range needed {
		if c.peer != "" && b.binaries[c.build()] == "" {
			if b.binaries[c.build()], err = b.buildPeer(ctx, os.DirFS(filepath.Join(module, "_peers")), c); err != nil {
				return fmt.Errorf("building %s: %w", c.flag, err)
			}
		}
	}
	return nil
}

// buildPeer works on a copy of the peers' module, in a Go workspace with the checkout. So the peer has Edgewise's
// versions of gqlgen, GORM and the drivers, and opens its database with Edgewise's own code.
func (b *bench) buildPeer(ctx context.Context, source fs.FS, c contender) (string, error) {
	dir := filepath.Join(b.Work, "peers", c.build())
	run := func(in string, args ...string) error {
		cmd := command(ctx, filepath.Join(dir, in), "go", args...)
		cmd.Env = append(cmd.Env, "GOWORK="+filepath.Join(dir, "go.work"), "MULTI_ORDER="+when(c.multiOrder, "1"))
		_, err := output(cmd)
		return err
	}
	stamp, err := b.stampOf(ctx, source, c)
	if err != nil {
		return "", err
	}
	stampFile := filepath.Join(dir, "stamp")
	last, _ := os.ReadFile(stampFile)
	isStale := !bytes.Equal(last, stamp)
	if isStale {
		b.say("generating %s", c.flag)
		if err := os.RemoveAll(dir); err != nil {
			return "", err
		}
		if err := os.CopyFS(dir, source); err != nil {
			return "", err
		}
	}
	// A copy that is kept may have been made for a checkout in another folder.
	if err := os.RemoveAll(filepath.Join(dir, "go.work")); err != nil {
		return "", err
	}
	if err := run(".", "work", "init", ".", b.root); err != nil {
		return "", err
	}
	if isStale {
		for _, generator := range c.generate {
			if err := run(c.peer, "run", generator); err != nil {
				return "", err
			}
		}
		if err := os.WriteFile(stampFile, stamp, 0o644); err != nil {
			return "", err
		}
	}
	if b.say("building %s", c.flag); c.peer == postgraphile.peer {
		return b.installNodePeer(ctx, filepath.Join(dir, c.peer))
	}
	binary := filepath.Join(dir, "server")
	return binary, run(c.peer, "build", "-buildvcs=false", "-tags="+when(c.multiOrder, "multiorder"), "-o", binary, ".")
}

// stampOf changes whenever a peer's copy must be made and generated again.
func (b *bench) stampOf(ctx context.Context, source fs.FS, c contender) ([]byte, error) {
	versions, err := output(command(ctx, b.root, "go", "list", "-m", "go", gqlgen))
	if err != nil {
		return nil, err
	}
	hash := sha256.New()
	if fmt.Fprintln(hash, versions); slices.Contains(c.generate, relaygen) {
		fmt.Fprint(hash, b.started) // its generator is the checkout's
	}
	for _, part := range []string{"go.mod", "go.sum", "host", c.peer} {
		err := fs.WalkDir(source, part, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			text, err := fs.ReadFile(source, path)
			fmt.Fprintf(hash, "%s %q", path, text)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return hash.Sum(nil), nil
}

// command hides the user's EDGEWISE_ variables and GOGC, so that the server runs on its defaults.
func command(ctx context.Context, dir, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = dir
	for _, variable := range cmd.Environ() {
		if !strings.HasPrefix(variable, "EDGEWISE_") && !strings.HasPrefix(variable, "GOGC=") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	return cmd
}

func output(cmd *exec.Cmd) (string, error) {
	var complaints strings.Builder
	cmd.Stderr = &complaints
	printed, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s%s", strings.Join(cmd.Args, " "), err, printed, &complaints)
	}
	return strings.TrimSpace(string(printed)), nil
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}
