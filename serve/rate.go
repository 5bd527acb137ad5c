package serve

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"net/netip"
	"strconv"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/time/rate"

	"github.com/edgewise-go/edgewise/relay"
)

// maxClients bounds the rate limiter's memory. A client that it forgets starts afresh.
const maxClients = 16_384

type rateLimiter struct {
	limit   rate.Limit
	burst   int
	header  string
	clients *lru.Cache[netip.Addr, *rate.Limiter]
}

func newRateLimiter(config Config) *rateLimiter {
	if config.RateLimit == 0 {
		return nil
	}
	clients, _ := lru.New[netip.Addr, *rate.Limiter](maxClients) // it fails only for a size below one
	burst := cmp.Or(config.RateBurst, int(min(math.Ceil(config.RateLimit), math.MaxInt32)))
	return &rateLimiter{rate.Limit(config.RateLimit), burst, config.ClientHeader, clients}
}

// withinRate counts a request, and refuses it if its client has sent too many.
func (g *guard) withinRate(w http.ResponseWriter, r *http.Request) bool {
	if g.rates == nil {
		return true
	}
	bucket := g.rates.bucket(g.rates.client(r))
	if bucket.Allow() {
		return true
	}
	seconds := max(1, math.Ceil((1-bucket.Tokens())/g.config.RateLimit))
	w.Header().Set("Retry-After", strconv.FormatFloat(seconds, 'f', 0, 64))
	refuse(w, r, http.StatusTooManyRequests, relay.ErrLimitExceeded,
		fmt.Sprintf("over the limit of %g requests a second; wait as Retry-After says", g.config.RateLimit))
	return false
}

func (l *rateLimiter) bucket(client netip.Addr) *rate.Limiter {
	if bucket, ok := l.clients.Get(client); ok {
		return bucket
	}
	fresh := rate.NewLimiter(l.limit, l.burst)
	if raced, ok, _ := l.clients.PeekOrAdd(client, fresh); ok {
		return raced
	}
	return fresh
}

// client is an IPv4 address, or an IPv6 network: one machine has a whole /64 to choose from.
func (l *rateLimiter) client(r *http.Request) netip.Addr {
	address, _ := netip.ParseAddr(hostName(r.RemoteAddr))
	if lines := r.Header.Values(l.header); len(lines) > 0 {
		// The proxy wrote the last entry. The client may have written the others.
		line := lines[len(lines)-1]
		if forwarded, err := netip.ParseAddr(hostName(line[strings.LastIndexByte(line, ',')+1:])); err == nil {
			address = forwarded
		}
	}
	address = address.Unmap()
	if address.Is6() {
		return netip.PrefixFrom(address, 64).Masked().Addr()
	}
	return address
}
