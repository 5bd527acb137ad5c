// Package sample makes up a chat workspace. Each row is a function of its number, so the data is the same every
// time and none of it is held in memory.
//
// It has what makes paging hard: tied times, a column that is mostly NULL, a key with five values, and parents of
// very different sizes.
package sample

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/google/uuid"
)

// Size is the number of rows of each kind. There must be a user and a channel.
type Size struct{ Users, Channels, Messages, Files int }

// Table is the rows of one table.
type Table struct {
	Name    string
	Columns []string
	Count   int
	// AppendRow appends the values of row i, counted from 0: each an int64, a string, a time.Time or nil.
	AppendRow func(values []any, i int) []any
}

// People join and open channels for sixty days, and then talk for three hundred.
const (
	day     = 24 * time.Hour
	joining = 60 * day
	talking = 300 * day
)

var (
	founded      = time.Date(2024, time.January, 1, 9, 0, 0, 0, time.UTC)
	firstMessage = founded.Add(joining + day)
)

const organisationUsers = 40

// Workspace returns the tables, parents first.
func Workspace(size Size) []Table {
	w := workspace{size, min(len(teamNames), size.Users, size.Channels)}
	return []Table{
		{"teams", []string{"id", "name", "created_at"}, w.teams, w.team},
		{"users", userColumns, size.Users, w.user},
		{"channels", []string{"id", "team_id", "name", "created_at"}, size.Channels, w.channel},
		{"messages", messageColumns, size.Messages, w.message},
		{"files", []string{"id", "channel_id", "name", "url", "created_at"}, size.Files, w.file},
	}
}

var (
	userColumns    = []string{"id", "team_id", "name", "title", "created_at"}
	messageColumns = []string{"id", "channel_id", "author_id", "text", "reaction_count", "created_at", "updated_at", "edited_at"}
)

// Organisation returns users who have no team. They join among the workspace's, some at the very same time.
func Organisation() []Table {
	return []Table{{"users", userColumns, organisationUsers, func(values []any, i int) []any {
		r := dice(organisationUserRows, i)
		joined := joinedAt(i, organisationUsers).Add(time.Duration(i%2) * 3 * time.Hour)
		return append(values, randomUUID(r), nil, personName(r), maybe(r, 80, organisationTitles), joined)
	}}}
}

// workspace puts user and channel i in team i modulo teams.
type workspace struct {
	Size
	teams int
}

func (w workspace) team(values []any, i int) []any {
	return append(values, id(i), teamNames[i], founded.Add(time.Duration(i/2-len(teamNames))*day))
}

func (w workspace) user(values []any, i int) []any {
	r := dice(userRows, i)
	return append(values, randomUUID(r), id(i%w.teams), personName(r), maybe(r, 75, titles), joinedAt(i, w.Users))
}

func (w workspace) channel(values []any, i int) []any {
	nth := i / w.teams
	name := channelNames[nth%len(channelNames)]
	if round := nth / len(channelNames); round > 0 {
		name += "-" + strconv.Itoa(round+1)
	}
	// A team's channels differ from the next team's, so that a list of all of them can be read.
	name = teamPrefixes[i%w.teams] + "-" + name
	return append(values, id(i), id(i%w.teams), name, joinedAt(i, w.Channels))
}

var reactionCounts = []int64{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 3, 3, 5}

func (w workspace) message(values []any, i int) []any {
	r := dice(messageRows, i)
	channel := skewed(r, w.Channels)
	team := channel % w.teams
	members := (w.Users - team + w.teams - 1) / w.teams
	author := randomUUID(dice(userRows, team+w.teams*skewed(r, members)))

	created := postedAt(i, w.Messages)
	var updated, edited any = created, nil
	if r.IntN(100) < 30 {
		edited = created.Add(time.Duration(1+r.IntN(90)) * time.Minute).Truncate(time.Minute)
		updated = edited
	}
	return append(values, id(i), id(channel), author, sentence(r), pick(r, reactionCounts), created, updated, edited)
}

func (w workspace) file(values []any, i int) []any {
	r := dice(fileRows, i)
	name := fmt.Sprintf("%s-v%d.%s", pick(r, documents), 1+r.IntN(9), pick(r, extensions))
	// A file shares its time with a message, so that a list of both has ties across its sources.
	messages := max(w.Messages, 1)
	shared := postedAt(int(int64(i)*int64(messages)/int64(w.Files)), messages)
	return append(values, id(i), id(skewed(r, w.Channels)), name, fmt.Sprintf("https://files.example.com/%d/%s", id(i), name), shared)
}

func id(i int) int64 { return int64(i) + 1 }

// joinedAt spreads n rows over the first weeks, at nine each morning.
func joinedAt(i, n int) time.Time {
	return founded.Add((joining / time.Duration(n) * time.Duration(i)).Truncate(day))
}

// postedAt spreads n rows over the year, in order. One in six has the time of the row before it.
func postedAt(i, n int) time.Time {
	r := dice(moments, i)
	for r.IntN(6) == 0 && i > 0 {
		i--
		r = dice(moments, i)
	}
	gap := talking / time.Duration(n)
	return firstMessage.Add(gap*time.Duration(i) + time.Duration(r.Int64N(int64(gap)))).Truncate(time.Millisecond)
}

// A stream keeps one kind of row's random numbers apart from another's.
type stream uint64

const (
	userRows stream = iota + 1
	organisationUserRows
	messageRows
	fileRows
	moments
)

func dice(s stream, i int) *rand.Rand {
	const golden = 0x9e3779b97f4a7c15 // spreads neighbouring numbers over the generator's state
	return rand.New(rand.NewPCG(uint64(i)*golden, uint64(s)*golden))
}

// skewed favours low numbers: of 30, the first is drawn about ten times as often as the last.
func skewed(r *rand.Rand, n int) int {
	u := r.Float64()
	return int(u * u * float64(n))
}

func pick[T any](r *rand.Rand, from []T) T { return from[r.IntN(len(from))] }

func maybe(r *rand.Rand, percent int, from []string) any {
	if r.IntN(100) < percent {
		return pick(r, from)
	}
	return nil
}

func randomUUID(r *rand.Rand) string {
	var u uuid.UUID
	binary.BigEndian.PutUint64(u[:8], r.Uint64())
	binary.BigEndian.PutUint64(u[8:], r.Uint64())
	u[6], u[8] = u[6]&0x0f|0x40, u[8]&0x3f|0x80 // version 4
	return u.String()
}
