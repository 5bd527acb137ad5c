package graph

import (
	"context"
	"strings"

	"github.com/edgewise-go/edgewise/bench/peers/app/model"
)

// Shout is the one resolver that is not generated.
func (r *messageResolver) Shout(_ context.Context, obj *model.Message) (string, error) {
	return strings.ToUpper(obj.Text), nil
}

type messageResolver struct{ *Resolver }
