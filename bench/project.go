package main

import (
	"context"
	"os"
	"path/filepath"
)

// buildProject has edgewise init write a server for the tables that the requests read.
func (b *bench) buildProject(ctx context.Context, db database) error {
	b.say("generating a project for %s", db.engine.title)
	dir := filepath.Join(b.Work, "project")
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	if err := b.runOn(ctx, db, "init", "--source", b.root, "--tables", "messages,channels,users", dir); err != nil {
		return err
	}
	b.binaries[project.flag] = filepath.Join(dir, "server")
	_, err := output(command(ctx, dir, "go", "build", "-buildvcs=false", "-o", "server", "."))
	return err
}
