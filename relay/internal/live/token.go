package live

import (
	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

func (f *followed) token(at feed.Position) string {
	encoder := cursor.Encoder{Keys: f.Settings.Keys}
	text, _ := encoder.Append(nil, cursor.Cursor{ // integers cannot fail
		Format: cursor.Token, Fingerprint: f.fingerprint, Values: []any{at.Epoch, at.Tick, at.Number, at.Nonce},
	})
	return string(text)
}

const (
	longestToken = 200
	walkAgain    = "; take a new token, and read the list again"
)

// position reads a token. A sealed token that none of the keys opens counts as expired, since keys are rotated and the
// remedy is to walk again.
func (f *followed) position(token string) (at feed.Position, _ error) {
	invalid := fault.New(fault.InvalidArgument, "since is not a change token; pass the changeToken of a page, or the token of the last changes")
	if len(token) > longestToken || !cursor.MayBeToken(token) {
		return at, invalid
	}
	decoded, err := cursor.Decode(token, f.Settings.Keys)
	if err != nil {
		return at, fault.New(fault.TokenExpired, "since cannot be read: %v"+walkAgain, err)
	}
	parts := []*int64{&at.Epoch, &at.Tick, &at.Number, &at.Nonce}
	if decoded.Format != cursor.Token || len(decoded.Values) != len(parts) || !scalar.AreIntegers(decoded.Values) {
		return at, invalid
	}
	if decoded.Fingerprint != f.fingerprint {
		return at, fault.New(fault.TokenExpired, "since is a token of another list, filter or caller"+walkAgain)
	}
	for i, part := range parts {
		*part = decoded.Values[i].(int64)
	}
	return at, nil
}
