package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strconv"
)

// A cursorCache keeps Edgewise's deep cursors between runs, since finding one means skipping every row before it.
type cursorCache struct {
	path  string
	known map[string]string
}

func openCursorCache(path string, discard bool) *cursorCache {
	cache := &cursorCache{path, map[string]string{}}
	if text, err := os.ReadFile(path); err == nil && !discard {
		_ = json.Unmarshal(text, &cache.known) // what is lost is found again
	}
	return cache
}

const longestSkip = 1_000_000 // Edgewise's default limit

// at returns the cursor of the message that has offset others before it. Peers know only the order oldestFirst.
func (c *cursorCache) at(ctx context.Context, s *server, orderBy string, offset int) (string, error) {
	if s.peer == postgraphile.peer {
		return s.neighbour(ctx, orderBy, fmt.Sprint("first: 1, skip: ", offset))
	} else if s.peer != "" {
		return s.get(ctx, "/cursor/"+strconv.Itoa(offset))
	}
	// The first cursor stands for the order, the format and the key.
	first, err := s.neighbour(ctx, orderBy, "first: 1")
	if err != nil {
		return "", err
	}
	cursor := first
	for reached := 0; reached < offset; {
		step := min(offset-reached, longestSkip)
		reached += step
		key := fmt.Sprintln(s.db.engine.flag, s.db.rows, first, reached)
		if c.known[key] == "" {
			if c.known[key], err = s.neighbour(ctx, orderBy, fmt.Sprintf("first: 1, after: %q, skip: %d", cursor, step-1)); err != nil {
				return "", err
			}
			if err := c.save(); err != nil {
				return "", err
			}
		}
		cursor = c.known[key]
	}
	return cursor, nil
}

func (c *cursorCache) save() error {
	text, err := json.Marshal(c.known)
	if err != nil {
		return err
	}
	return os.WriteFile(c.path, text, 0o644)
}

// neighbour returns the cursor of the one edge that the arguments select.
func (s *server) neighbour(ctx context.Context, orderBy, arguments string) (string, error) {
	_, found, err := s.ask(ctx, request{Query: s.reword(fmt.Sprintf("{ messages(%s, orderBy: %s) { edges { cursor } } }", arguments, orderBy))})
	if err == nil && len(found.Messages.Edges) != 1 {
		err = fmt.Errorf("%s has no message at (%s); try --reseed", s, arguments)
	}
	return found.Messages.startCursor(), err
}
