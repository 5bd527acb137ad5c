package scaffold

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/mod/modfile"

	"github.com/edgewise-go/edgewise/relay"
)

// generate makes the files in dir a module, and runs its generator.
func generate(ctx context.Context, dir, module string, from origin, progress *progress) error {
	g := goCommand{dir: dir}
	if from.dir == "" {
		// The module is not published, so the checksum database does not know it. go.sum pins it to this program's code.
		private, err := g.run(ctx, "env", "GONOSUMDB")
		if err != nil {
			return err
		}
		g.env = append(g.env, "GONOSUMDB="+edgewise+","+private)
	}
	if _, err := g.run(ctx, "mod", "init", module); err != nil {
		return err
	}
	if err := require(dir, from); err != nil {
		return err
	}
	return regenerate(ctx, g, progress)
}

func regenerate(ctx context.Context, g goCommand, progress *progress) error {
	for _, args := range [][]string{{"mod", "tidy"}, {"generate", "./graph"}, {"mod", "tidy"}} {
		progress.at("running go %s", strings.Join(args, " "))
		if _, err := g.run(ctx, args...); err != nil {
			return err
		}
	}
	return nil
}

// require adds Edgewise and nothing else, so that every other dependency has the version that Edgewise was tested with.
func require(dir string, from origin) error {
	path := filepath.Join(dir, "go.mod")
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	goMod, err := modfile.Parse(path, text, nil)
	if err != nil {
		return err
	}
	goMod.AddNewRequire(edgewise, cmp.Or(from.version, "v0.0.0"), false)
	sums := fmt.Appendf(nil, "%s %s %s\n", edgewise, from.version, from.sum)
	if from.dir != "" {
		if err := goMod.AddReplace(edgewise, "", from.dir, ""); err != nil {
			return err
		}
		// With these, tidying needs no network where Edgewise itself has been built.
		if sums, err = os.ReadFile(filepath.Join(from.dir, "go.sum")); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return errors.Join(
		os.WriteFile(path, modfile.Format(goMod.Syntax), 0o666),
		os.WriteFile(filepath.Join(dir, "go.sum"), sums, 0o666))
}

type goCommand struct {
	dir string
	env []string
}

func (g goCommand) run(ctx context.Context, args ...string) (string, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = g.dir, &stdout, &stderr, 5*time.Second
	cmd.Env = slices.Concat(cmd.Environ(), []string{"GOWORK=off"}, g.env)
	switch err := cmd.Run(); {
	case ctx.Err() != nil:
		return "", relay.ErrUnavailable.Wrap(ctx.Err(), "stopped; nothing was written")
	case errors.Is(err, exec.ErrNotFound):
		return "", relay.ErrUnavailable.Errorf("init runs the go command, which is not on PATH; install Go from https://go.dev/dl")
	case err != nil:
		return "", relay.ErrInternal.Errorf("go %s failed (%v), so nothing was written:\n%s",
			strings.Join(args, " "), err, strings.TrimSpace(stdout.String()+stderr.String()))
	}
	return strings.TrimSpace(stdout.String()), nil
}
