package relay

import (
	"context"
	"reflect"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
)

// Source is one of the queries behind a merged connection.
type Source struct{ source engine.MergePart }

// Source returns the rows that db selects as a source for [Merge]. The name breaks ties between sources and is part
// of their rows' cursors, so it must be the same on every server, and must not change.
func (l *List[T]) Source(name string, db *gorm.DB) Source {
	return Source{engine.MergePart{Name: name, List: l.engine(), DB: db}}
}

// Merge returns one page of several sources as one list: tables, shards, or databases of different kinds. N is the
// sources' pointer type, or an interface that they all satisfy. The name tells this list's cursors from others'.
//
// Each source gets one limited seek, side by side. Sources may be added or removed during a walk. If one does not
// answer, the error is [ErrUnavailable]: a page is never short of a source's rows.
//
// The order may use only integers and times, which Go sorts exactly as every database does. Skip and Around are
// refused. The first source's [Settings] hold for the sizes and cursors.
func Merge[N any](ctx context.Context, name string, args Args, sources ...Source) (*Connection[N], error) {
	converted := make([]engine.MergePart, len(sources))
	for i, s := range sources {
		converted[i] = s.source
		if list := s.source.List; list != nil && !reflect.PointerTo(list.Schema.ModelType).AssignableTo(reflect.TypeFor[N]()) {
			return nil, ErrInternal.Errorf("the source %q of %s holds *%s, which is not a %s",
				s.source.Name, name, list.Schema.ModelType, reflect.TypeFor[N]())
		}
	}
	return newConnection[N](engine.Merge(ctx, name, args.engine(), converted))
}
