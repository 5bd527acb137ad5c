package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
)

// installNodePeer installs a peer's packages, and returns a Node that is new enough for PostGraphile: the one on PATH,
// or else conda-forge's.
func (b *bench) installNodePeer(ctx context.Context, dir string) (node string, _ error) {
	if _, err := os.Stat(filepath.Join(dir, "node_modules", ".package-lock.json")); err != nil {
		if _, err := output(command(ctx, dir, "npm", "ci", "--no-audit", "--no-fund", "--ignore-scripts")); err != nil {
			return "", err
		}
	}
	prefix := filepath.Join(b.Work, "node")
	for _, node = range []string{"node", filepath.Join(prefix, "bin", "node")} {
		if command(ctx, "", node, "--eval", "process.exit(parseInt(process.versions.node) < 22 ? 1 : 0)").Run() == nil {
			return node, nil
		}
	}
	b.say("installing Node")
	_, err := output(command(ctx, "", "micromamba", "create", "--yes", "--quiet", "--prefix", prefix, "--override-channels", "--channel", "conda-forge", "nodejs=24"))
	if err != nil {
		return "", fmt.Errorf("it needs Node 22 or later on PATH, or micromamba to fetch that: %w", err)
	}
	return node, nil
}
