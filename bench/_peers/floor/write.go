package main

import (
	"database/sql"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"strconv"
	"time"
)

var encoding = base64.RawURLEncoding

type message struct {
	id, reactionCount int64
	text              string
	createdAt         time.Time
}

func (m *message) targets(more ...any) []any {
	return append([]any{&m.id, &m.text, &m.reactionCount, &m.createdAt}, more...)
}

func writePlain(out []byte, rows *sql.Rows) ([]byte, error) {
	out, _, _, err := appendEdges(out, rows)
	return append(out, "}}"...), err
}

func writeWithPageInfo(out []byte, rows *sql.Rows) ([]byte, error) {
	out, first, last, err := appendEdges(out, rows)
	out = strconv.AppendBool(append(out, `,"pageInfo":{"hasNextPage":`...), rows.Next())
	out = first.appendCursor(append(out, `,"hasPreviousPage":false,"startCursor":"`...))
	out = last.appendCursor(append(out, `","endCursor":"`...))
	return append(out, `"}}}`...), err
}

func appendEdges(out []byte, rows *sql.Rows) (_ []byte, first, last message, err error) {
	targets := last.targets()
	out = append(out, `{"messages":{"edges":[`...)
	for i := 0; i < pageSize && rows.Next(); i++ {
		if err = rows.Scan(targets...); err != nil {
			break
		}
		if i == 0 {
			first = last
		}
		out = append(last.openEdge(out), "}}"...)
	}
	return append(out, ']'), first, last, err
}

func writeWithAuthors(out []byte, rows *sql.Rows) ([]byte, error) {
	var m message
	var id, name string
	targets := m.targets(&id, &name)
	out = append(out, `{"messages":{"edges":[`...)
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		out = appendString(append(m.openEdge(out), `,"author":{"name":`...), name)
		var raw [48]byte
		out = encoding.AppendEncode(append(out, `,"id":"`...), append(append(raw[:0], "User:"...), id...))
		out = append(out, `"},"__typename":"Message"}}`...)
	}
	return append(out, "]}}"...), nil
}

func writeChannels(out []byte, rows *sql.Rows) ([]byte, error) {
	const closeChannel = "]}}}"
	var m message
	var id, open int64
	var name string
	targets := m.targets(&id, &name)
	out = append(out, `{"channels":{"edges":[`...)
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		if id != open {
			if open != 0 {
				out = append(out, closeChannel+","...)
			}
			open = id
			out = appendID(append(out, `{"node":{"id":"`...), "Channel:", id)
			out = append(appendString(append(out, `","name":`...), name), `,"messages":{"edges":[`...)
		}
		out = append(m.openEdge(out), "}}"...)
	}
	if open != 0 {
		out = append(out, closeChannel...)
	}
	return append(out, "]}}"...), nil
}

// openEdge adds an edge to a list, and leaves it and its node open.
func (m *message) openEdge(out []byte) []byte {
	if out[len(out)-1] != '[' {
		out = append(out, ',')
	}
	out = m.appendCursor(append(out, `{"cursor":"`...))
	out = appendID(append(out, `","node":{"id":"`...), "Message:", m.id)
	out = appendString(append(out, `","text":`...), m.text)
	out = strconv.AppendInt(append(out, `,"reactionCount":`...), m.reactionCount, 10)
	return append(m.createdAt.UTC().AppendFormat(append(out, `,"createdAt":"`...), time.RFC3339Nano), '"')
}

func (m *message) appendCursor(out []byte) []byte {
	var raw [16]byte
	binary.BigEndian.PutUint64(raw[:], uint64(m.createdAt.UnixMicro()))
	binary.BigEndian.PutUint64(raw[8:], uint64(m.id))
	return encoding.AppendEncode(out, raw[:])
}

func readCursor(cursor string) ([]any, error) {
	if cursor == "" {
		return nil, nil
	}
	raw, err := encoding.DecodeString(cursor)
	if err != nil || len(raw) != 16 {
		return nil, errors.New("not a cursor")
	}
	return []any{time.UnixMicro(int64(binary.BigEndian.Uint64(raw))).UTC(), int64(binary.BigEndian.Uint64(raw[8:]))}, nil
}

func appendID(out []byte, prefix string, id int64) []byte {
	var raw [32]byte
	return encoding.AppendEncode(out, strconv.AppendInt(append(raw[:0], prefix...), id, 10))
}

func appendString(out []byte, s string) []byte {
	const hex = "0123456789abcdef"
	out = append(out, '"')
	start := 0
	for i := range len(s) {
		c := s[i]
		if c >= ' ' && c != '"' && c != '\\' {
			continue
		}
		out, start = append(out, s[start:i]...), i+1
		if c < ' ' {
			out = append(out, '\\', 'u', '0', '0', hex[c>>4], hex[c&15])
		} else {
			out = append(out, '\\', c)
		}
	}
	return append(append(out, s[start:]...), '"')
}
