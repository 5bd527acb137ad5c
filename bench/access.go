package main

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"
)

const jwtSecret = "a secret for the benchmark and for nothing else"

var (
	ruled    = contender{named: named{"ruled", "edgewise open, with rules"}, cursorType: "String"}
	filtered = contender{named: named{"filtered", "edgewise open, with a filter"}, cursorType: "String", args: []string{"open"}}
)

func tokenOf(user int) string { return signedToken(user, callersRole, jwtSecret) }

func signedToken(user int, role, secret string) string {
	encode := base64.RawURLEncoding.EncodeToString
	claims := fmt.Appendf(nil, `{"sub": "%d", "role": %q, "exp": %d}`, user, role, time.Now().Add(24*time.Hour).Unix())
	signed := encode([]byte(`{"alg": "HS256", "typ": "JWT"}`)) + "." + encode(claims)
	signature := hmac.New(sha256.New, []byte(secret))
	signature.Write([]byte(signed))
	return signed + "." + encode(signature.Sum(nil))
}

func (b *bench) under(rules ruleFile, user int) contender {
	c := ruled
	c.args, c.token = rules.openArgs(), tokenOf(user)
	return c
}

// access measures what a file of rules costs.
func (b *bench) access(ctx context.Context) error {
	results, err := b.readEach(ctx, "access", b.againstFilter, b.deepAsMember, b.fewOfMany)
	if err == nil {
		b.print("Access", fmt.Sprintf("%s messages, with the indexes that `edgewise doctor --rules` prints. Each page has %d rows, oldest first. "+
			"The first ratio is of requests a second on %d connections, and the rest are of median times on one.", whole(b.Rows), pageSize, b.Connections), results)
	}
	return err
}

func (b *bench) againstFilter(ctx context.Context, e engine) ([]reading, error) {
	db, err := b.chat(ctx, e)
	if err != nil {
		return nil, err
	}
	id, err := b.globalID(ctx, db, usualUser)
	if err != nil {
		return nil, err
	}
	byHand := filtered
	byHand.renames = strings.NewReplacer("messages(", fmt.Sprintf("messages(where: {author: {eq: %q}}, ", id))
	scores, err := b.contest(ctx, db, firstCase, []contender{b.under(ownerRules, usualUser), byHand})
	if err != nil {
		return nil, err
	}
	return []reading{
		{"Requests a second with a JWT and an owner rule", "", scores[0].rates.withSpread("")},
		{"That, against the same filter with no rules", "at least 0.9×", scores[0].rates.against(scores[1].rates).atLeast(0.9)},
	}, nil
}

func (b *bench) globalID(ctx context.Context, db database, user int) (string, error) {
	s, err := b.start(ctx, filtered, db)
	if err != nil {
		return "", err
	}
	defer s.stop()
	p, _, err := s.ask(ctx, request{Query: fmt.Sprintf("{ user(databaseId: %d) { id } }", user)})
	if err != nil {
		return "", err
	}
	var response struct{ Data struct{ User node } }
	err = json.Unmarshal(p.want, &response)
	return string(response.Data.User.ID), err
}

func (b *bench) deepAsMember(ctx context.Context, e engine) ([]reading, error) {
	visible := b.Rows / 5
	pages, err := b.timePages(ctx, e, b.under(memberRules, usualUser), visible, 0, visible/2, min(ninetyPercent(visible), visible-2*pageSize))
	if err != nil {
		return nil, err
	}
	ratio := slices.Max(pages) / slices.Min(pages)
	return []reading{
		{"The first page under a membership rule, for a member of 10 channels", "", figure(pages[0]) + " ms"},
		{"The slowest of that and the pages at 50% and 90% depth, against the quickest", fmt.Sprintf("at most %g×", mostDeep), judged(times(ratio), ratio > mostDeep)},
	}, nil
}

func (b *bench) fewOfMany(ctx context.Context, e engine) (readings []reading, _ error) {
	for _, rule := range []struct {
		title string
		ruleFile
	}{{"an owner rule", ownerRules}, {"a membership rule", memberRules}} {
		pages, err := b.timePages(ctx, e, b.under(rule.ruleFile, rareUser), fewRows, 0, 1)
		if err != nil {
			return nil, err
		}
		slower := slices.Max(pages)
		readings = append(readings, reading{
			fmt.Sprintf("A page for a caller who may see %d rows, under %s", fewRows, rule.title), "under 5 ms", judged(figure(slower)+" ms", slower >= 5),
		})
	}
	return readings, nil
}

// timePages returns the median milliseconds of the pages that start after these many of a caller's messages.
func (b *bench) timePages(ctx context.Context, e engine, c contender, visible int, depths ...int) (medians []float64, _ error) {
	db, err := b.chat(ctx, e)
	if err != nil {
		return nil, err
	}
	s, err := b.start(ctx, c, db)
	if err != nil {
		return nil, err
	}
	defer s.stop()
	var cells []*cell
	for _, depth := range depths {
		var after string
		if depth > 0 {
			_, last, err := s.ask(ctx, request{Query: fmt.Sprintf("{ messages(first: 1, skip: %d, orderBy: %s) { edges { cursor } } }", depth-1, oldestFirst)})
			if err != nil {
				return nil, err
			}
			after = fmt.Sprintf("after: %q, ", last.Messages.endCursor())
		}
		p, page, err := s.ask(ctx, request{Query: strings.Replace(pageInfoCase.query, "messages(", "messages("+after, 1)})
		if err == nil {
			_, err = page.rows(min(pageSize, visible-depth))
		}
		if err != nil {
			return nil, err
		}
		cells = append(cells, &cell{probe: p})
	}
	if err := interleave(ctx, cells, b.OrderTime/2); err != nil {
		return nil, err
	}
	for _, c := range cells {
		medians = append(medians, median(c.latencies))
	}
	return medians, nil
}
