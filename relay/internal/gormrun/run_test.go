package gormrun

import (
	"context"
	"database/sql"
	"errors"
	"testing"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

func TestALateReadIsKnownByType(t *testing.T) {
	r := &Run{List: &model.List{}}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for cause, err := range map[error]error{
		sql.ErrTxDone:    r.blame(t.Context(), sql.ErrTxDone, false),
		context.Canceled: r.blame(cancelled, context.Canceled, true),
	} {
		if !fault.IsLate(fault.Of(err)) || !errors.Is(err, cause) {
			t.Errorf("%v is not known to be late, or has lost its cause", err)
		}
		if quoted := fault.New(fault.Unavailable, "another server said: %s", fault.Of(err).Message); fault.IsLate(fault.Of(quoted)) {
			t.Errorf("%v is taken for a late read", quoted)
		}
	}
}
