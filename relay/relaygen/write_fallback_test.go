package relaygen

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestFieldsThatDoNotFitTheExecutorAreLeftOut(t *testing.T) {
	for executor, isMended := range map[string]bool{"func renamed() {}": true, "func renamed() { broken() }": false} {
		dir := t.TempDir()
		t.Chdir(dir)
		for name, text := range map[string]string{
			"go.mod": "module app", "generated.go": "package app\n" + executor, fieldsFile: "package app\nvar _ = newExecutionContext",
		} {
			if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		complaints, _ := exec.Command("go", "build").CombinedOutput()
		var log strings.Builder
		err := dropUnfitFields(errors.New(string(complaints)), filepath.Join(dir, fieldsFile), dir, &log)
		_, missing := os.Stat(fieldsFile)
		if (err == nil) != isMended || (missing != nil) != isMended || (strings.Count(log.String(), "\n") == 1) != isMended {
			t.Errorf("with %s: got %v and the log %q; the file: %v", executor, err, &log, missing)
		}
	}
}
