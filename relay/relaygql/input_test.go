package relaygql_test

import (
	"bytes"
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

func TestOrderTakesEveryShapeOfInput(t *testing.T) {
	type enum string
	type order struct {
		By        enum  `json:"field"`
		Direction *enum `json:"direction,omitempty"`
		Nulls     enum
	}
	want := []relay.Order{{Field: "TITLE", Desc: true, NullsFirst: true}}
	for _, input := range []any{
		[]*order{nil, {"TITLE", new(enum("DESC")), "FIRST"}},
		&order{"TITLE", new(enum("desc")), "FIRST"},
		[]map[string]any{{"field": "TITLE", "direction": "DESC", "nulls": "FIRST"}},
	} {
		if got := relaygql.Order(input); !reflect.DeepEqual(got, want) {
			t.Errorf("%#v gives %v", input, got)
		}
	}
	if got := relaygql.Order(new(enum("TITLE"))); !reflect.DeepEqual(got, []relay.Order{{Field: "TITLE"}}) {
		t.Errorf("a bare enum gives %v", got)
	}
	if got := relaygql.Order((*order)(nil)); got != nil {
		t.Errorf("null gives %v", got)
	}
}

func TestWhereTakesEveryShapeOfInput(t *testing.T) {
	type operators struct {
		Eq graphql.Omittable[*string] `json:"eq"`
		In []string                   `json:"in"`
	}
	type where struct {
		Title *operators `json:"title"`
		Since *time.Time `json:"since"`
		Or    []*where   `json:"or"`
		Not   *where     `json:"not"`
	}
	now := time.Now()
	for _, c := range []struct {
		input any
		want  relay.Filter
	}{
		{(*where)(nil), relay.Filter{}},
		{&where{Title: &operators{Eq: graphql.OmittableOf[*string](nil)}}, relay.Filter{}},
		{&where{Title: &operators{In: []string{}}}, relay.Where("title", "in", []string{})},
		{&where{Or: []*where{}}, relay.Or()},
		{
			&where{Since: &now, Not: &where{Title: &operators{Eq: graphql.OmittableOf(new("a"))}}},
			relay.And(relay.Where("since", "eq", now), relay.Not(relay.Where("title", "eq", "a"))),
		},
		{map[string]any{"and": []any{map[string]any{"title": map[string]any{"eq": "a"}}}}, relay.Where("title", "eq", "a")},
	} {
		if got := relaygql.Where(c.input); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%+v is converted wrongly", c.input)
		}
	}
}

func TestScalarsLoseNothing(t *testing.T) {
	sydney := time.Date(2024, 5, 1, 9, 0, 0, 1, time.FixedZone("", 10*3600))
	for want, marshaler := range map[string]graphql.Marshaler{
		`"2024-04-30T23:00:00.000000001Z"`: relaygql.MarshalTime(sydney),
		`"2024-05-01"`:                     relaygql.MarshalDate(sydney),
		`"9007199254740993"`:               relaygql.MarshalBigInt(1<<53 + 1),
		`"18446744073709551615"`:           relaygql.MarshalBigUint(math.MaxUint64),
		`"1234567.5"`:                      relaygql.MarshalDecimal("1.2345675e+06"),
		`{"n":12345678901234567890}`:       relaygql.MarshalJSON(`{"n":12345678901234567890}`),
		`"{\"cut"`:                         relaygql.MarshalJSON(`{"cut`),
		`"/wA="`:                           relaygql.MarshalBytes([]byte{0xff, 0}),
	} {
		var got bytes.Buffer
		if marshaler.MarshalGQL(&got); got.String() != want {
			t.Errorf("wrote %s, want %s", &got, want)
		}
	}

	if n, err := relaygql.UnmarshalBigInt(json.Number("9007199254740993")); n != 1<<53+1 || err != nil {
		t.Errorf("read %d, %v", n, err)
	}
	if at, err := relaygql.UnmarshalTime("2024-05-01T09:00:00.000000001+10:00"); !at.Equal(sydney) || err != nil {
		t.Errorf("read %v, %v", at, err)
	}
	failure := func(_ any, err error) error { return err }
	for wanted, err := range map[string]error{
		"RFC 3339":  failure(relaygql.UnmarshalTime("2024-05-01 9am")),
		"a date":    failure(relaygql.UnmarshalDate(true)),
		"64 bits":   failure(relaygql.UnmarshalBigInt("9223372036854775808")),
		"unsigned":  failure(relaygql.UnmarshalBigUint(-1)),
		"a decimal": failure(relaygql.UnmarshalDecimal("1; --")),
		"base64":    failure(relaygql.UnmarshalBytes("?")),
	} {
		if err == nil || !strings.Contains(err.Error(), wanted) {
			t.Errorf("got %v, want an error that asks for %s", err, wanted)
		}
	}
}
