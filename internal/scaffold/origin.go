package scaffold

import (
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"

	"golang.org/x/mod/modfile"

	"github.com/edgewise-go/edgewise/relay"
)

const edgewise = "github.com/edgewise-go/edgewise"

// origin is where a project gets Edgewise: a folder, or else a version with its checksum.
type origin struct {
	dir          string
	version, sum string
}

// findOrigin takes the folder that the user names, or else looks for the code that this program was built from.
func findOrigin(source string) (origin, error) {
	if source != "" {
		dir, err := filepath.Abs(source)
		if err != nil || !isCheckout(dir) {
			return origin{}, relay.ErrInvalidArgument.Errorf("--source %s is not a checkout of Edgewise: it has no go.mod for %s", source, edgewise)
		}
		return origin{dir: dir}, nil
	}
	// A build in a git checkout has a version too, but only one that go install fetched has a checksum.
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Path == edgewise && info.Main.Sum != "" {
		return origin{version: info.Main.Version, sum: info.Main.Sum}, nil
	}
	for _, dir := range likelyCheckouts() {
		if isCheckout(dir) {
			return origin{dir: dir}, nil
		}
	}
	return origin{}, relay.ErrInvalidArgument.Errorf(
		"cannot find the source that this program was built from, which the project needs; pass --source with a checkout of Edgewise")
}

func likelyCheckouts() []string {
	var dirs []string
	if program, err := os.Executable(); err == nil {
		if program, err = filepath.EvalSymlinks(program); err == nil {
			dirs = append(dirs, filepath.Join(filepath.Dir(program), "source")) // in a release archive
		}
	}
	if _, file, _, ok := runtime.Caller(0); ok && filepath.IsAbs(file) {
		dirs = append(dirs, filepath.Join(file, "..", "..", ".."))
	}
	if dir, err := os.Getwd(); err == nil {
		dirs = append(dirs, dir) // go run -trimpath .
	}
	return dirs
}

func isCheckout(dir string) bool {
	goMod, err := os.ReadFile(filepath.Join(dir, "go.mod"))
	return err == nil && modfile.ModulePath(goMod) == edgewise
}
