package ownstack

import (
	"fmt"
	"strings"
	"testing"
)

func fail() { panic("the cause") }

func TestAPanicReachesTheCallerWithItsStack(t *testing.T) {
	defer func() {
		if got := fmt.Sprint(recover()); !strings.HasPrefix(got, "the cause") || !strings.Contains(got, "ownstack.fail") {
			t.Errorf("recovered %s", got)
		}
	}()
	Do(fail)
}
