package fastpath

import (
	"io"
	"slices"
	"sort"

	"github.com/edgewise-go/edgewise/relay/relaygql/internal/pacing"
)

// text is JSON that is being written. A long one is kept in pieces, since one buffer that grew would leave several times
// its size as garbage.
type text struct {
	pieces []piece
	json   []byte // what follows them
}

type piece struct {
	end  int // in the whole text
	json []byte
}

const pieceBytes = 128 << 10

func (t *text) length() int {
	if t.pieces == nil {
		return len(t.json)
	}
	return t.pieces[len(t.pieces)-1].end + len(t.json)
}

// setAside makes a piece of what has been written, if there is enough.
func (t *text) setAside() {
	if len(t.json) >= pieceBytes {
		t.pieces, t.json = append(t.pieces, piece{t.length(), slices.Clone(t.json)}), t.json[:0]
	}
}

// writeRange writes a part of the text, which the run has counted.
func (t *text) writeRange(out io.Writer, run *pacing.Run, from, to int) {
	for i := sort.Search(len(t.pieces), func(i int) bool { return t.pieces[i].end > from }); from < to; i++ {
		p := piece{t.length(), t.json}
		if i < len(t.pieces) {
			p = t.pieces[i]
		}
		start, end := p.end-len(p.json), min(to, p.end)
		run.WriteCounted(out, p.json[from-start:end-start])
		from = end
	}
}
