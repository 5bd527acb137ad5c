//go:build e2e

package manual

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/buildtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
)

func TestTheREADMEsInit(t *testing.T) {
	source, err := filepath.Abs(root)
	if err != nil {
		t.Fatal(err)
	}
	checkout := filepath.Join(buildtest.Dir(t), "edgewise")
	if err := os.Mkdir(checkout, 0o755); err != nil {
		t.Fatal(err)
	}
	processtest.StartServer(t, checkout, arguments(t, 0)...).Serving(t)
	process := processtest.Start(t, checkout, append(arguments(t, 1), "--source", source)...)
	if err := process.Wait(); err != nil {
		t.Fatalf("%v:\n%s", err, process.Output())
	}
	if schema, err := os.ReadFile(filepath.Join(checkout, "../myapi/schema.graphqls")); !strings.Contains(string(schema), "type Message ") {
		t.Errorf("the project's schema has no messages (%v):\n%s", err, schema)
	}
}
