package live

import (
	"context"
	"sync"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
)

type warningsKey struct{ ctxreads.Ignored }

// WithWarnings returns a context whose followers say which of the selected fields they cannot keep up to date.
func WithWarnings(ctx context.Context, tell func(warnings []string)) context.Context {
	return context.WithValue(ctx, warningsKey{}, tell)
}

// logged holds the warnings that the process has logged. There is at most one for each relation and cause.
var logged sync.Map

func (f *followed) warn(ctx context.Context) {
	for _, warning := range f.warnings {
		if _, isOld := logged.LoadOrStore(warning, true); !isOld {
			f.DB.Logger.Warn(ctx, "%s", warning)
		}
	}
	if tell, ok := ctx.Value(warningsKey{}).(func([]string)); ok && len(f.warnings) > 0 {
		tell(f.warnings)
	}
}
