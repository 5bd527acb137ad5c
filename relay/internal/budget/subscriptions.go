package budget

import (
	"sync"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// subscriptionAllowance is what a subscription may keep uncounted. Their number has a limit of its own.
const subscriptionAllowance = 16 << 10

// Subscriptions bounds the memory that open subscriptions keep between events: their documents and variables.
// It is apart from Memory, so that they cannot starve requests for as long as they last.
type Subscriptions struct {
	mu        sync.Mutex
	free      int
	documents map[any]int // how many subscriptions use each
}

// NewSubscriptions takes the bytes that they may keep in all.
func NewSubscriptions(bytes int) *Subscriptions {
	return &Subscriptions{free: bytes, documents: map[any]int{}}
}

// Admit counts a subscription until release is called. A document is counted once, however many use it.
func (s *Subscriptions) Admit(document any, documentBytes, ownBytes int) (release func(), _ error) {
	if documentBytes+ownBytes <= subscriptionAllowance {
		return func() {}, nil
	}
	ownBytes = max(ownBytes-subscriptionAllowance, 0)
	s.mu.Lock()
	defer s.mu.Unlock()
	needed := ownBytes
	if s.documents[document] == 0 {
		needed += documentBytes
	}
	if needed > s.free {
		return nil, fault.New(fault.Unavailable, "the server has no memory to spare for so large a subscription; try again, or select less")
	}
	s.free -= needed
	s.documents[document]++
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.free += ownBytes
		if s.documents[document]--; s.documents[document] == 0 {
			s.free += documentBytes
			delete(s.documents, document)
		}
	}, nil
}
