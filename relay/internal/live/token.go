package live

import (
	"hash/crc32"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

func (f *followed) token(positions []feed.Position) string {
	token := cursor.Cursor{Format: cursor.Token, Fingerprint: f.fingerprint}
	for i, at := range positions {
		if len(positions) > 1 {
			token.Format, token.Values = cursor.Tokens, append(token.Values, numberOf(f.feeds[i]))
		}
		token.Values = append(token.Values, at.Epoch, at.Tick, at.Number, at.Nonce)
	}
	encoder := cursor.Encoder{Keys: f.Settings.Keys}
	text, _ := encoder.Append(nil, token) // integers cannot fail
	return string(text)
}

// numberOf stands for a feed in a token, on any server.
func numberOf(f *feedreader.Feed) int64 { return int64(crc32.ChecksumIEEE([]byte(f.Entries()))) }

const (
	longestToken = 2000
	walkAgain    = "; take a new token, and read the list again"
)

// standingAt reads a token. A sealed token that none of the keys opens counts as expired, since keys are rotated and the
// remedy is to walk again.
func (f *followed) standingAt(token string) (standing, error) {
	s := standing{at: make([]feed.Position, len(f.feeds))}
	invalid := fault.New(fault.InvalidArgument, "since is not a change token; pass the changeToken of a page, or the token of the last changes")
	if len(token) > longestToken || !cursor.MayBeToken(token) {
		return s, invalid
	}
	decoded, err := cursor.Decode(token, f.Settings.Keys)
	if err != nil {
		s.lost = expired("since cannot be read: %v", err)
		return s, nil
	}
	const valuesPerFeed = 5
	values := decoded.Values
	if decoded.Format == cursor.Token {
		values = append([]any{numberOf(f.feeds[0])}, values...)
	}
	isToken := decoded.Format == cursor.Tokens || decoded.Format == cursor.Token && len(values) == valuesPerFeed
	if !isToken || len(values)%valuesPerFeed != 0 || !scalar.AreIntegers(values) {
		return s, invalid
	}
	if decoded.Fingerprint != f.fingerprint {
		s.lost = expired("since is a token of another list, filter or caller")
		return s, nil
	}
	for v := range slices.Chunk(values, valuesPerFeed) {
		if i := slices.IndexFunc(f.feeds, func(feed *feedreader.Feed) bool { return numberOf(feed) == v[0] }); i >= 0 {
			s.at[i] = feed.Position{Epoch: v[1].(int64), Tick: v[2].(int64), Number: v[3].(int64), Nonce: v[4].(int64)}
		}
	}
	s.lost = f.whyUncovered(s.at)
	return s, nil
}

// whyUncovered allows a token to lack a table from which its page took nothing, so that the client has nothing stale. One
// that can take a whole window is sent that instead, as it may hold what the page's token could not cover.
func (f *followed) whyUncovered(positions []feed.Position) error {
	optional := decidesParent
	if !f.selection.MayReplace {
		optional |= shown | decidesShown
	}
	for i, at := range positions {
		if at == (feed.Position{}) && f.rolesOf(f.feeds[i])&^optional != 0 {
			return expired("since is a token of a list that reads other tables, as one in another order may")
		}
	}
	return nil
}
