package relaygen

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// dropUnfitFields mends a generation that failed only because the file of fields does not compile. That file calls
// gqlgen's generated functions by name, and the fast path can do without it. Any other failure is returned.
func dropUnfitFields(failure error, file, resolvers string, log io.Writer) error {
	if failure == nil || !strings.Contains(failure.Error(), filepath.Base(file)) {
		return failure
	}
	content, err := os.ReadFile(file)
	if err != nil || os.Remove(file) != nil {
		return failure
	}
	if exec.Command("go", "build", "-o", os.DevNull, filepath.Dir(file), resolvers).Run() != nil {
		return errors.Join(failure, os.WriteFile(file, content, 0o644))
	}
	fmt.Fprintf(log, "warning: %s is left out, as it does not fit the code that this gqlgen writes; "+
		"a page that selects a field with a resolver will not take the fast path\n", filepath.Base(file))
	return nil
}
