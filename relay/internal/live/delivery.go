package live

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
)

// Delivery is what a watch tells the server that renders its events, beside the events themselves.
type Delivery struct {
	warnings atomic.Pointer[[]string]
	audience atomic.Pointer[engine.Audience]
	latest   atomic.Pointer[given]
}

// Take returns the audience of the latest event, or nil. The first time, it also says which of the selected fields cannot
// be kept up to date.
func (d *Delivery) Take() (_ *engine.Audience, warnings []string) {
	if told := d.warnings.Swap(nil); told != nil {
		warnings = *told
	}
	return d.audience.Swap(nil), warnings
}

type deliveryKey struct{ ctxreads.Ignored }

// WithDelivery returns a context whose watch reports to d.
func WithDelivery(ctx context.Context, d *Delivery) context.Context {
	return context.WithValue(ctx, deliveryKey{}, d)
}

func deliveryOf(ctx context.Context) *Delivery {
	if d, ok := ctx.Value(deliveryKey{}).(*Delivery); ok {
		return d
	}
	return new(Delivery)
}

// logged holds the warnings that the process has logged. There is at most one for each relation and cause.
var logged sync.Map

func (f *followed) logWarnings(ctx context.Context) {
	for _, warning := range f.warnings {
		if _, isOld := logged.LoadOrStore(warning, true); !isOld {
			f.DB.Logger.Warn(ctx, "%s", warning)
		}
	}
}
