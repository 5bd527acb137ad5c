package shortcut

import (
	"errors"
	"log"
	"os"
	"reflect"
	"strings"
	"sync"
	"testing"
)

func TestAProofRunsOnceAndAFailureIsLoggedOnce(t *testing.T) {
	var logged strings.Builder
	log.SetOutput(&logged)
	defer log.SetOutput(os.Stderr)
	for reason, prove := range map[string]func() error{
		"":        func() error { return nil },
		"differs": func() error { return errors.New("differs") },
		"nowhere": func() error { panic("nowhere") },
	} {
		logged.Reset()
		runs := 0
		s := New("the test's shortcut", func() error { runs++; return prove() })
		if runs != 0 {
			t.Fatal("the proof ran before its first use")
		}
		var users sync.WaitGroup
		for range 4 {
			users.Go(func() {
				if s.IsSafe() != (reason == "") {
					t.Errorf("%q: IsSafe is wrong", reason)
				}
			})
		}
		users.Wait()
		s.TurnOff(errors.New("later"))
		text := logged.String()
		if runs != 1 || s.IsSafe() || strings.Count(text, "\n") != 1 || !strings.Contains(text, "the test's shortcut") ||
			!strings.Contains(text, reason) || strings.Contains(text, "later") != (reason == "") {
			t.Errorf("%q: %d proofs, and the log %q", reason, runs, text)
		}
	}
}

func TestOnlyFields(t *testing.T) {
	known := reflect.TypeOf(struct{ A, b int }{})
	if err := OnlyFields(known, "A b gone"); err != nil {
		t.Error(err)
	}
	if err := OnlyFields(known, "A bb"); err == nil || !strings.HasSuffix(err.Error(), "field b") {
		t.Errorf("got %v", err)
	}
}
