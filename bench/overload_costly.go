package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"
)

// defaultTimeout is the server's.
const defaultTimeout = 30 * time.Second

// An outcome is what one costly request did.
type outcome struct {
	costlyRequest
	code      string // of the answer's first error, or else "answered" or "left"
	untilIdle time.Duration
	p99       float64
	growth    float64 // of the server's peak, in megabytes
}

// costly sends requests that are within the limits, one at a time, to one server. Each client leaves if it is kept
// waiting, and a few of those come back and wait.
func (b *bench) costly(ctx context.Context, e engine) ([]reading, error) {
	db, err := b.scratch(ctx, e, "overload")
	if err != nil {
		return nil, err
	}
	s, err := b.start(ctx, edgewise, db)
	if err != nil {
		return nil, err
	}
	defer s.stop()
	ctx, stop := s.capMemory(ctx)
	defer stop()
	ids, err := s.messageIDs(ctx)
	if err != nil {
		return nil, err
	}
	requests := knownCostly()
	for number := range b.Queries {
		requests = append(requests, generateCostly(b.Seed, number, ids))
	}

	var outcomes []outcome
	try := func(r costlyRequest, wait time.Duration) error {
		o, err := s.endure(ctx, r, wait)
		if err != nil {
			return withCause(ctx, fmt.Errorf("%s: %w", r.title, err))
		}
		b.say("%s: %s, idle after %s, p99 %s ms, peak %s MB", r.title, o.code, o.untilIdle.Round(time.Millisecond), figure(o.p99), figure(s.peakMegabytes()))
		outcomes = append(outcomes, o)
		return nil
	}
	for _, r := range requests {
		if err := try(r, b.QueryTime); err != nil {
			return nil, err
		}
	}
	counts := map[string]int{}
	for _, o := range outcomes {
		counts[o.code]++
	}
	if counts[notAdmitted] > len(requests)/4 {
		return nil, fmt.Errorf("%d of %d queries are not within the limits, and so show nothing", counts[notAdmitted], len(requests))
	}
	unfinished := slices.DeleteFunc(slices.Clone(outcomes), func(o outcome) bool { return o.code != left })
	slices.SortStableFunc(unfinished, func(a, b outcome) int { return cmp.Compare(b.growth, a.growth) })
	for _, o := range unfinished[:min(b.FullRuns, len(unfinished))] {
		if err := try(o.costlyRequest, patience); err != nil {
			return nil, err
		}
	}

	var untilIdle, p99 float64
	for _, o := range outcomes {
		untilIdle, p99 = max(untilIdle, o.untilIdle.Seconds()*1000), max(p99, o.p99)
	}
	return []reading{
		{"Costly queries that were admitted", "", whole(len(requests) - counts[notAdmitted])},
		{"Of those, stopped for their memory", "", whole(counts[overMemory])},
		{"Of those, left by their client", "", whole(counts[left])},
		readingUnder("Peak memory over all of them", s.peakMegabytes(), 300, "MB"),
		readingUnder("From a deadline or a client's leaving until idle, at worst", untilIdle, 1000, "ms"),
		readingUnder("A plain page beside the worst: p99", p99, 250, "ms"),
	}, nil
}

// The outcomes that are no code of the server's.
const (
	answered    = "answered"
	left        = "left"
	notAdmitted = "not admitted"
	overMemory  = "over its memory"
)

func (s *server) endure(ctx context.Context, r costlyRequest, wait time.Duration) (outcome, error) {
	o, before := outcome{costlyRequest: r}, s.peakMegabytes()
	by, err := s.standBy(ctx)
	if err != nil {
		return o, err
	}
	start := time.Now()
	o.code, err = s.send(ctx, r, wait)
	ended := start.Add(min(time.Since(start), wait, defaultTimeout))
	var late error
	if o.p99, late = by.p99(); err != nil || late != nil {
		return o, errors.Join(err, late)
	}
	err = s.awaitIdle(ctx)
	o.untilIdle, o.growth = time.Since(ended), s.peakMegabytes()-before
	return o, err
}

var firstError = regexp.MustCompile(`"errors":\[\{"message":"((?:[^"\\]|\\.)*)".*?"code":"(\w+)"`)

// send reads the whole answer, and judges it by its beginning.
func (s *server) send(ctx context.Context, r costlyRequest, wait time.Duration) (code string, _ error) {
	var payload any = r.operations
	if len(r.operations) == 1 {
		payload = r.operations[0]
	}
	body, err := json.Marshal(payload)
	if err != nil {
		return "", err
	}
	waiting, leave := context.WithTimeout(ctx, wait)
	defer leave()
	post, err := http.NewRequestWithContext(waiting, http.MethodPost, "http://"+s.host+"/query", bytes.NewReader(body))
	if err != nil {
		return "", err
	}
	post.Header = http.Header{
		"Content-Type": {"application/json"}, "Accept": {"multipart/mixed;deferSpec=20220824, application/json"}, "Accept-Encoding": {"identity"},
	}
	var head []byte
	response, err := http.DefaultClient.Do(post)
	if err == nil {
		defer response.Body.Close()
		if head, err = io.ReadAll(io.LimitReader(response.Body, 8<<10)); err == nil {
			_, err = io.Copy(io.Discard, response.Body)
		}
	}
	if err != nil && ctx.Err() == nil && waiting.Err() != nil {
		return left, nil
	} else if err != nil {
		return "", err
	}
	found := firstError.FindSubmatch(head)
	if found == nil {
		return answered, nil
	}
	switch message, code := string(found[1]), string(found[2]); {
	case code == "LIMIT_EXCEEDED" && strings.Contains(message, "memory"):
		return overMemory, nil
	case code == "LIMIT_EXCEEDED":
		return notAdmitted, nil
	case code == "UNAVAILABLE" && strings.Contains(message, "deadline"), code == "INVALID_ARGUMENT" && bytes.Contains(head, []byte(`"path":`)):
		return code, nil
	}
	return "", fmt.Errorf("the answer is %.300s", head)
}

// awaitIdle waits until the server has no request, no goroutines but those of its connections, and no SQL running.
func (s *server) awaitIdle(ctx context.Context) error {
	const ownGoroutines = 100
	for giveUp := time.Now().Add(defaultTimeout); time.Now().Before(giveUp); time.Sleep(10 * time.Millisecond) {
		metrics, err := s.get(ctx, "/metrics")
		if err != nil {
			return err
		} else if numberAfter(metrics, "edgewise_requests_in_flight ") > 0 || numberAfter(metrics, "go_goroutines ") > ownGoroutines {
			continue
		} else if s.db.engine.running == "" {
			return nil
		}
		if running, err := askSQL(ctx, s.db.address, s.db.engine.running); err != nil || running == "0" {
			return err
		}
	}
	return fmt.Errorf("%s is still at work, %s after its last request", s, defaultTimeout)
}

func (s *server) messageIDs(ctx context.Context) (ids []string, _ error) {
	p, _, err := s.ask(ctx, request{Query: "{ messages(first: 1000) { nodes { id } } }"})
	if err != nil {
		return nil, err
	}
	var answer struct {
		Data struct {
			Messages struct{ Nodes []struct{ ID string } }
		}
	}
	err = json.Unmarshal(p.want, &answer)
	for _, node := range answer.Data.Messages.Nodes {
		ids = append(ids, node.ID)
	}
	return ids, err
}
