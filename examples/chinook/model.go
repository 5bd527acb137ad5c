package main

import (
	"strings"
	"time"

	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay"
)

// Track is a recording. Many have no composer, and all have one of two prices.
type Track struct {
	ID        int64 `gorm:"column:TrackId;primaryKey"`
	Name      string
	Composer  *string
	UnitPrice float64
}

// Invoice is a sale. Its date is stored as text with no offset.
type Invoice struct {
	ID          int64 `gorm:"column:InvoiceId;primaryKey"`
	InvoiceDate time.Time
	BillingCity string
	Total       float64
}

// PlaylistTrack puts a track on a playlist. Its primary key has two columns.
type PlaylistTrack struct {
	PlaylistID int64 `gorm:"column:PlaylistId;primaryKey"`
	TrackID    int64 `gorm:"column:TrackId;primaryKey"`
}

var (
	tracks         = relay.MustList[Track](relay.Config{Sortable: []string{"Name", "Composer", "UnitPrice"}})
	invoices       = relay.MustList[Invoice](relay.Config{Sortable: []string{"InvoiceDate", "Total"}})
	playlistTracks = relay.MustList[PlaylistTrack](relay.Config{})
)

// open opens the file read-only. Chinook's tables and columns are named as Go names types and fields.
func open(path string) (*gorm.DB, error) {
	return gorm.Open(sqlite.Open("file:"+escaper.Replace(path)+"?mode=ro"), &gorm.Config{
		NamingStrategy: schema.NamingStrategy{SingularTable: true, NoLowerCase: true},
		Logger:         logger.Discard,
	})
}

var escaper = strings.NewReplacer("%", "%25", "?", "%3F", "#", "%23")
