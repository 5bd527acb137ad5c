package relaysearch_test

import (
	"cmp"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

// The vocabulary has words that begin others, InnoDB's stop words, short words, engines' operators, and other alphabets.
var (
	vocabulary = strings.Fields("printer print printers paper jam toner the about abode a to go 42 x1 not or near snake_case snake " +
		"café cafe école привет 日本語 télécommunications")
	signs  = []string{" ", " ", " ", " ", ", ", ".", "-", "\n", " (", "/", "' ", " <", "> ", "@", " — ", ": "}
	inWord = regexp.MustCompile(`[\pL\pN_]+`)
)

type drawer struct{ *rand.Rand }

func (d drawer) word() string {
	word := vocabulary[d.IntN(len(vocabulary))]
	switch letters := []rune(word); d.IntN(5) {
	case 0:
		return strings.ToUpper(word)
	case 1:
		at := d.IntN(len(letters))
		return string(letters[:at]) + strings.ToUpper(string(letters[at])) + string(letters[at+1:])
	}
	return word
}

func (d drawer) text(most int) (text string) {
	for range d.IntN(most + 1) {
		text += d.word() + signs[d.IntN(len(signs))]
	}
	return text
}

func (d drawer) tickets(n int) []Ticket {
	all := make([]Ticket, n)
	for i := range all {
		all[i] = Ticket{ID: i + 1, DeskID: 1 + d.IntN(2), Points: d.IntN(3), Title: d.text(4)}
		if d.IntN(5) > 0 {
			all[i].Body = new(d.text(25))
		}
	}
	return all
}

// term is the oracle's own, so that the parser is tested too.
type term struct {
	words               []string
	isPrefix, isNegated bool
}

func (d drawer) search() (terms []term, typed string) {
	for range 1 + d.IntN(2) + d.IntN(2) {
		t := term{words: []string{d.word()}, isPrefix: d.IntN(4) == 0, isNegated: d.IntN(4) == 0}
		if d.IntN(5) == 0 {
			t.words = append(t.words, d.word())
		}
		if last := []rune(t.words[len(t.words)-1]); t.isPrefix {
			t.words[len(t.words)-1] = string(last[:1+d.IntN(len(last))])
		}
		text := strings.Join(t.words, ".")
		if d.IntN(2) == 0 {
			text = `"` + strings.Join(t.words, " ") + `"`
		}
		terms, typed = append(terms, t), typed+map[bool]string{true: "-"}[t.isNegated]+text+map[bool]string{true: "*"}[t.isPrefix]+" "
	}
	return terms, typed
}

func (t term) isIn(text string) bool {
	wanted := " " + strings.Join(t.words, " ") + map[bool]string{false: " "}[t.isPrefix]
	return strings.Contains(strings.ToLower(" "+strings.Join(inWord.FindAllString(text, -1), " ")+" "), strings.ToLower(wanted))
}

func (ticket Ticket) columns() []string {
	return []string{ticket.Title, *cmp.Or(ticket.Body, new(""))}
}

func (ticket Ticket) matches(terms []term) bool {
	return !slices.ContainsFunc(terms, func(t term) bool { return slices.ContainsFunc(ticket.columns(), t.isIn) == t.isNegated })
}

// rank is the formula in docs/reference/search.md.
func (ticket Ticket) rank(terms []term) (rank int) {
	var words []string
	for _, t := range terms {
		if !t.isNegated {
			words = append(words, strings.Fields(strings.ToLower(strings.Join(t.words, " ")))...)
		}
	}
	slices.Sort(words)
	for i, text := range ticket.columns() {
		for _, word := range slices.Compact(slices.Clone(words)) {
			n := len(regexp.MustCompile("[ \n\t(['\"/.,:@#-]"+word).FindAllString(" "+strings.ToLower(text), -1))
			k := 50 + utf8.RuneCountInString(text)
			rank += (2 - i) * (1_000_000 - 1_000_000*k/(k+100*n))
		}
	}
	return rank
}

// expected returns the ids of the matches, by id or best first.
func expected(all []Ticket, terms []term, isRanked bool) (ids []int) {
	ranks := map[int]int{}
	for _, ticket := range all {
		if ticket.matches(terms) {
			ids, ranks[ticket.ID] = append(ids, ticket.ID), ticket.rank(terms)
		}
	}
	if isRanked && slices.ContainsFunc(terms, func(t term) bool { return !t.isNegated }) {
		slices.SortFunc(ids, func(a, b int) int { return cmp.Or(ranks[b]-ranks[a], b-a) })
	}
	return ids
}

func agreeWithTheOracle(t *testing.T, db *gorm.DB) {
	d, ctx := drawer{rand.New(rand.NewPCG(31, 1))}, t.Context()
	all := d.tickets(80)
	check(t, db.Create(all[:40]).Error)
	check(t, ticketsIndex.Install(ctx, db))
	check(t, db.Create(all[40:]).Error)
	found := 0
	for i := range 60 {
		changed := &all[d.IntN(len(all))]
		changed.Title = d.text(4)
		check(t, db.Save(changed).Error)

		terms, typed := d.search()
		args, isRanked := relay.Args{Search: &typed}, i%2 == 0
		if isRanked {
			args.OrderBy = bestFirst
		}
		want := expected(all, terms, isRanked)
		found += len(want)
		equal(t, "a walk of "+typed, must(walk(ctx, db, args, 9))(t), want)
		backward := must(walk(ctx, db, args, -17))(t)
		slices.Reverse(backward)
		equal(t, "a backward walk of "+typed, backward, want)

		args.First, args.Where = new(5), relay.Where("Points", "gt", 0)
		want = slices.DeleteFunc(want, func(id int) bool { return all[id-1].Points == 0 || all[id-1].DeskID != 2 })
		page := must(deskTickets.Page(ctx, db, &Desk{ID: 2}, args))(t)
		equal(t, "a desk's page of "+typed, idsOf(must(page.Nodes())(t)), want[:min(5, len(want))])
		equal(t, "a desk's count of "+typed, must(page.TotalCount())(t), len(want))
	}
	if found < 600 {
		t.Errorf("the searches found only %d rows between them, which proves little", found)
	}
}

func TestSearchesAgreeWithAnOracle(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) { agreeWithTheOracle(t, helpDesk(t, s, "")) })
	t.Run("sqlite without rowids", func(t *testing.T) { agreeWithTheOracle(t, helpDesk(t, dbtest.SQLite, " WITHOUT ROWID")) })
	t.Run("mysql with case", func(t *testing.T) { agreeWithTheOracle(t, helpDesk(t, dbtest.MySQL, " COLLATE utf8mb4_bin")) })
}

func TestAWalkByRelevanceGivesEachRowOnceWhileOthersAreWritten(t *testing.T) {
	eachIndexed(t, func(t *testing.T, db *gorm.DB) {
		d := drawer{rand.New(rand.NewPCG(31, 2))}
		all := d.tickets(100)
		check(t, db.Create(all).Error)
		var got []int
		next := len(all)
		for edge, err := range tickets.All(t.Context(), db, relay.Args{Search: new("print* pa*"), OrderBy: bestFirst, First: new(3)}) {
			check(t, err)
			if edge.Node.ID <= len(all) {
				got = append(got, edge.Node.ID)
				next++
				file(t, db, next, []string{"print print", "paper printer|jam"}[next%2]) // which makes one word commoner than the other
			}
		}
		equal(t, "the walk", got, expected(all, []term{{words: []string{"print"}, isPrefix: true}, {words: []string{"pa"}, isPrefix: true}}, true))
	})
}

func TestEveryWayOfPagingWorksWithASearch(t *testing.T) {
	eachIndexed(t, func(t *testing.T, db *gorm.DB) {
		all, ctx := drawer{rand.New(rand.NewPCG(31, 3))}.tickets(60), t.Context()
		check(t, db.Create(all).Error)
		terms := []term{{words: []string{"printer"}}}
		want := expected(all, terms, true)
		page := func(args relay.Args) *relay.Connection[*Ticket] {
			args.Search, args.OrderBy = new("printer"), bestFirst
			return must(tickets.Page(ctx, db, args))(t)
		}
		id := strconv.Itoa(want[5])
		edges := must(page(relay.Args{Around: &id, First: new(3)}).Edges())(t)
		equal(t, "around", []int{edges[0].Node.ID, edges[1].Node.ID, edges[2].Node.ID}, want[4:7])
		equal(t, "skip", idsOf(must(page(relay.Args{Skip: new(4), First: new(3)}).Nodes())(t)), want[4:7])
		equal(t, "a window", idsOf(must(page(relay.Args{After: &edges[0].Cursor, Before: &edges[2].Cursor}).Nodes())(t)), want[5:6])
		equal(t, "an edge", must(tickets.EdgeIn(ctx, db, id, relay.Args{Search: new("printer"), OrderBy: bestFirst}))(t).Cursor, edges[1].Cursor)
		equal(t, "the estimate", *must(page(relay.Args{}).EstimatedCount())(t), len(want))
		split := must(page(relay.Args{}).Splits(2))(t)[0]
		halves := append(must(page(relay.Args{Before: &split, First: new(60)}).Nodes())(t), must(page(relay.Args{After: &split, First: new(60)}).Nodes())(t)...)
		equal(t, "splits", idsOf(halves), want)

		slices.SortStableFunc(want, func(a, b int) int { return all[a-1].Points - all[b-1].Points })
		equal(t, "two keys", must(walk(ctx, db, relay.Args{Search: new("printer"), OrderBy: []relay.Order{{Field: "Points"}, bestFirst[0]}}, 4))(t), want)

		_, err := walk(ctx, db, relay.Args{Search: new("paper"), OrderBy: bestFirst, After: &edges[0].Cursor}, 5)
		wantError(t, err, relay.ErrInvalidCursor, "after")
		_, err = walk(ctx, db, relay.Args{OrderBy: bestFirst}, 5)
		wantError(t, err, relay.ErrInvalidArgument, "give a search too")
		_, err = desks.Page(ctx, db, relay.Args{Search: new("a")})
		wantError(t, err, relay.ErrInvalidArgument, "no fields to search")
	})
}

func TestWhatAPersonTypesIsText(t *testing.T) {
	eachIndexed(t, func(t *testing.T, db *gorm.DB) {
		file(t, db, 1, "Paper|jam OR toner")
		file(t, db, 2, "paper jam|see ann@example.com, or run --force. It's v1.2")
		file(t, db, 3, "thanks👍printer ❤️ toner|"+strings.Repeat("lorem ipsum ", 5000)+"end")
		for text, want := range map[string][]int{
			``: {1, 2, 3}, `  "" - * ?! \`: {1, 2, 3}, `-paper`: {3}, `"paper jam`: {2}, `“paper jam”`: {2}, "paper\x00jam\xff": {1, 2},
			`jam OR toner`: {1}, `jam NOT toner`: nil, `title:paper`: nil, `+paper & (jam) <-> ~ ^ !`: {1, 2}, `'; paper % _`: nil, `paper @3`: nil,
			`example.com`: {2}, `ann`: {2}, `--force`: {2}, `it's v1.2`: {2}, `*aper`: nil, `"paper j*"`: {2},
			`printer`: {3}, `thanks toner`: {3}, `"ipsum end"`: {3},
			strings.Repeat("é", 1000): nil,
		} {
			finds(t, db, text, want...)
			equal(t, "a rank by "+text, len(must(walk(t.Context(), db, relay.Args{Search: &text, OrderBy: bestFirst}, 1))(t)), len(want))
		}
		_, err := walk(t.Context(), db, relay.Args{Search: new(strings.Repeat("a.", 33))}, 1)
		wantError(t, err, relay.ErrLimitExceeded, "32 words")
	})
}
