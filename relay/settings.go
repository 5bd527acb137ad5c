package relay

import (
	"database/sql"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/config"
	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
)

// Settings holds for every list that is read from one database. It is a GORM plugin:
//
//	err := db.Use(relay.Settings{CursorKeys: keys, MaxPageSize: 200})
//
// A database needs none, and a field left at zero keeps its default. Past a limit the error is [ErrLimitExceeded]:
// nothing is cut short silently.
type Settings struct {
	// CursorKeys are secrets of at least 16 bytes. With any, cursors are encrypted and authenticated with AES-SIV,
	// and plain ones are refused. The first key seals and all of them open, so to rotate, put a new key first.
	CursorKeys []string

	DefaultPageSize int // 20
	MaxPageSize     int // 1,000
	MaxSkip         int // 1,000,000
	MaxFilterDepth  int // 8 levels of Or, Not and relations, counting the top as one
	MaxFilterTerms  int // 200 comparisons, of which a relation counts as 10
	MaxValues       int // 1,000 values for one "in", or ids for one Get
	MaxCursorBytes  int // 65,536
	MaxSplits       int // 256 windows for [Connection.Splits]

	// MaxWatches bounds the calls of [List.Watch] that run at once. More get [ErrUnavailable]. Default: 20,000.
	MaxWatches int
	// WatchTimeout bounds the SQL for each of their events. Default: 30 seconds.
	WatchTimeout time.Duration
	// FeedWriter is for a handle that cannot write: a pool on the same database that may write to the feeds' own tables.
	FeedWriter *sql.DB
}

// Name implements [gorm.Plugin].
func (Settings) Name() string { return "relay" }

// Initialize implements [gorm.Plugin].
func (s Settings) Initialize(db *gorm.DB) error {
	keys, err := cursor.NewKeyring(s.CursorKeys)
	if err != nil {
		return ErrInvalidArgument.Errorf("%v", err)
	}
	if min(s.DefaultPageSize, s.MaxPageSize, s.MaxSkip, s.MaxFilterDepth, s.MaxFilterTerms, s.MaxValues, s.MaxCursorBytes, s.MaxSplits, s.MaxWatches) < 0 || s.WatchTimeout < 0 {
		return ErrInvalidArgument.Errorf("a limit cannot be negative")
	}
	filled := &config.Settings{Given: config.Given(s).OrDefaults(), Keys: keys}
	if s.DefaultPageSize > filled.MaxPageSize {
		return ErrInvalidArgument.Errorf("the default page size, %d, is over the largest, %d", s.DefaultPageSize, filled.MaxPageSize)
	}
	gormrun.UseSettings(db, filled)
	return nil
}

// DescribeCursor says what a cursor holds, for a person to read. A sealed one needs its key among keys.
func DescribeCursor(text string, keys ...string) (string, error) {
	keyring, err := cursor.NewKeyring(keys)
	if err != nil {
		return "", ErrInvalidArgument.Errorf("%v", err)
	}
	description, err := cursor.Describe(text, keyring)
	if err != nil {
		return "", ErrInvalidCursor.Errorf("that is not a valid cursor: %v", err)
	}
	return description, nil
}
