package command_test

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/edgewise-go/edgewise/internal/command"
)

// TestMain lets the test binary stand in for edgewise, so that tests see real signals, streams and exit statuses.
func TestMain(m *testing.M) {
	if os.Getenv("BE_EDGEWISE") != "" {
		command.Program().Main()
	}
	os.Exit(m.Run())
}

// program prepares a command in dir, with none of the developer's own settings.
func program(t *testing.T, dir, name string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(context.Background(), 9*time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir = dir
	for _, variable := range cmd.Environ() {
		if !strings.HasPrefix(variable, "EDGEWISE_") && !strings.HasPrefix(variable, "PORT=") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	if name != "go" {
		cmd.Env = append(cmd.Env, "GOGC=") // so Edgewise tunes its collector itself
	}
	return cmd
}

func withEnv(cmd *exec.Cmd, variables ...string) *exec.Cmd {
	cmd.Env = append(cmd.Env, variables...)
	return cmd
}

func edgewise(t *testing.T, dir string, args ...string) *exec.Cmd {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return withEnv(program(t, dir, self, args...), "BE_EDGEWISE=1")
}

// finish runs a command that should end with this status, and returns all that it wrote.
func finish(t *testing.T, cmd *exec.Cmd, status int) string {
	t.Helper()
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != status {
		t.Fatalf("%v: %v, want status %d\n%s", cmd.Args, err, status, output)
	}
	return string(output)
}

func contains(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("want %q in:\n%.2000s", word, text)
		}
	}
}

// process is a server that has printed its URL.
type process struct {
	cmd        *exec.Cmd
	url, curl  string
	diagnostic bytes.Buffer // safe to read once it has stopped
}

// serving starts a server on a free port.
func serving(t *testing.T, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{cmd: withEnv(cmd, "PORT=0")}
	cmd.Stderr = &p.diagnostic
	out, err := cmd.StdoutPipe()
	if err != nil || cmd.Start() != nil {
		t.Fatalf("cannot start %v", cmd.Args)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Kill() // it has usually stopped
		_ = cmd.Wait()
	})
	for lines := bufio.NewScanner(out); lines.Scan(); {
		switch first, rest, _ := strings.Cut(strings.TrimSpace(lines.Text()), " "); first {
		case "GraphQL":
			p.url = strings.TrimSpace(rest)
		case "curl":
			p.curl = lines.Text()
			return p
		}
	}
	t.Fatalf("%v ended (%v):\n%s", cmd.Args, cmd.Wait(), &p.diagnostic)
	return nil
}

func (p *process) query(t *testing.T, query string) string {
	t.Helper()
	body, _ := json.Marshal(map[string]string{"query": query})
	response, err := http.Post(p.url, "application/json", bytes.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body)
	return string(answer)
}

// stop sends SIGTERM, expects a clean exit, and returns what went to standard error.
func (p *process) stop(t *testing.T) string {
	t.Helper()
	if err := p.cmd.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	if err := p.cmd.Wait(); err != nil {
		t.Errorf("after SIGTERM: %v\n%s", err, &p.diagnostic)
	}
	return p.diagnostic.String()
}
