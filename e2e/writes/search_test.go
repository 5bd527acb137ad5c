package writes_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// Its columns have the names that a search adds to a schema.
const helpDesk = `
	CREATE TABLE desks (id KEY_ID, agent integer NOT NULL);
	CREATE TABLE tickets (id KEY_ID, desk_id integer NOT NULL, owner integer NOT NULL, title varchar(100) NOT NULL, body text,
		search varchar(20), relevance integer, password varchar(20), FOREIGN KEY (desk_id) REFERENCES desks (id));
	INSERT INTO desks (id, agent) VALUES (1, 1), (2, 2);
	INSERT INTO tickets (id, desk_id, owner, title, body) VALUES (1, 1, 1, 'printer jam', 'toner'), (2, 1, 2, 'help', 'the printer has a paper jam'),
		(3, 2, 1, 'printer', 'printer printer salary'), (4, 2, 2, 'paper', 'printer toner'), (5, 2, 3, 'printer', NULL);`

const (
	searchFlag = "--search=tickets=title,body"
	bestFirst  = "orderBy: {field: SEARCH_RELEVANCE, direction: DESC}"
)

func (s *site) installSearch() {
	s.t.Helper()
	contains(s.t, s.edgewise("search", "install", "tickets", "--columns", "title,body"), "Installed")
}

// searchesTickets is for open and for a project alike. The table has its index and its feed.
func searchesTickets(c client) {
	c.gets(`{ tickets(search: "printer -paper", `+bestFirst+`) { totalCount nodes { databaseId } } }`,
		"{totalCount:3,nodes:[{databaseId:3},{databaseId:5},{databaseId:1}]}")
	c.gets(`{ desks { nodes { tickets(search: "\"paper jam\"", `+bestFirst+`) { totalCount nodes { databaseId } } } } }`,
		"[{tickets:{totalCount:1,nodes:[{databaseId:2}]}},{tickets:{totalCount:0,nodes:[]}}]")
	c.gets(`{ desk(databaseId: 1) { a: tickets(search: "toner") { totalCount } b: tickets(search: "jam") { totalCount } } }`, "{a:{totalCount:1},b:{totalCount:2}}")
	c.gets(`{ tickets(orderBy: {field: RELEVANCE}) { totalCount } }`, "{totalCount:5}")
	c.gets(`{ tickets(`+bestFirst+`) { totalCount } }`, "INVALID_ARGUMENT orderBy: relevance")

	valueOf := func(answer string) string { return strings.TrimRight(answer[strings.LastIndex(answer, ":")+1:], "}]") }
	token := valueOf(c.ask(`{ tickets(search: "fuser") { changeToken } }`))
	cursor := valueOf(c.ask(mutation(`createTicket(input: {desk: #desk(1), owner: 1, title: "fuser"}) {
		other: edge(search: "toner") { cursor } edge(search: "fuser", ` + bestFirst + `) { cursor } }`)))
	c.gets(`{ tickets(search: "fuser", `+bestFirst+`) { pageInfo { endCursor } } }`, "{endCursor:"+cursor+"}")
	c.does(`updateTicket(input: {id: #ticket(1), owner: 1, body: "ink"}) { edge(search: "toner") { cursor } }`, "{edge:null}")
	c.gets(`{ ticketChanges(since: "`+token+`", search: "fuser") { upserts { edge { node { title } } } } }`, "{upserts:[{edge:{node:{title:fuser}}}]}")
	c.gets(`{ ticketChanges(since: "`+token+`") { token } }`, "TOKEN_EXPIRED")
}

var warnings = regexp.MustCompile(`Warning: .*\n`)

func TestOpenSearches(t *testing.T) {
	eachSite(t, helpDesk, func(t *testing.T, s *site) {
		before := s.edgewise("schema")
		contains(t, s.edgewise("schema", searchFlag), "edgewise search install --db", " tickets --columns 'title,body'")
		contains(t, s.edgewise("doctor", searchFlag), `"tickets" cannot be searched`, "edgewise_search_tickets_")
		c := s.open(searchFlag, "--totals", "tickets", "--writable", "tickets", "--changes", "tickets")
		c.gets(`{ tickets(search: "jam") { totalCount } }`, `UNAVAILABLE "tickets" cannot be searched`)

		script := warnings.ReplaceAllString(s.edgewise("search", "sql", "tickets", "--columns", "title,body"), "")
		script, _, _ = strings.Cut(script, "ANALYZE") // psql sends each statement by itself, as CONCURRENTLY needs
		s.run(script)
		contains(t, s.edgewise("doctor", searchFlag), "The search of tickets has its index")
		if after := s.edgewise("schema"); after != before {
			t.Errorf("the index shows in the schema:\n%s", after)
		}
		if feeds := s.edgewise("feed", "install", "*"); strings.Contains(feeds, "edgewise_search") {
			t.Errorf("the index has a feed: %s", feeds)
		}
		const totals = `tickets(search: "printer -paper", ` + bestFirst + `) { totals { sum { owner } } groups(by: [{field: OWNER}]) { nodes { totals { count } } } }`
		c.gets("{ "+totals+" }", "{totals:{sum:{owner:5}},groups:{nodes:[{totals:{count:2}},{totals:{count:1}}]}}")
		c.gets("{ desks { nodes { "+totals+" } } }", "{totals:{sum:{owner:4}},groups:{nodes:[{totals:{count:1}},{totals:{count:1}}]}}")
		searchesTickets(c)

		s.edgewise("search", "remove", "tickets")
		contains(t, s.edgewise("doctor", searchFlag), "cannot be searched")
		if s.db.Name() != "postgres" { // which goes on without it for a minute
			c.gets(`{ tickets(search: "jam") { totalCount } }`, "UNAVAILABLE")
		}
	})
}

func TestASearchIsPinnedAndItsMistakesAreNamed(t *testing.T) {
	s := newSite(t, dbtest.SQLite, helpDesk)
	for flag, want := range map[string]string{
		"tickets": "TABLE=COLUMN", "ticket=title": "matches no table", "tickets=titel": "has no column titel",
		"tickets=owner": "only a String", "tickets=password": "looks like a secret",
	} {
		contains(t, s.edgewise("schema", "--search", flag), want)
	}
	contains(t, s.edgewise("schema", searchFlag, "--rules", s.write("rules.yml", "Ticket: {read: {fields: [title]}}")), "Ticket.body is searched")

	lock := s.dir + "/edgewise.lock"
	s.edgewise("schema", "--lock", lock)
	contains(t, s.edgewise("schema", "--lock", lock, "--update", searchFlag), "its search")
	contains(t, s.edgewise("schema", "--lock", lock, searchFlag), "SEARCH_RELEVANCE")
	contains(t, s.edgewise("schema", "--lock", lock, "--update", "--search", "tickets=title"), "an update only adds")
}

// Everyone reads the titles of some tickets. A body is for its owner, and for the agent of its desk.
const helpDeskRules = `
Desk: {read: {}}
Ticket:
  read:
    - {where: {owner: {lt: 3}}, fields: [databaseId, title, desk]}
    - where: {owner: {eq: $sub}}
    - where: {deskWhere: {agent: {eq: $sub}}}`

func TestASearchTellsNothingOfWhatIsHidden(t *testing.T) {
	test := func(t *testing.T, s *site) {
		c := s.openUnder(helpDeskRules, searchFlag).as("1")
		answers := func(c client) (all []string) {
			for _, words := range []string{"printer", "toner", "-toner", "paper -toner", "paper printer", `"printer toner"`, `-"printer toner"`, "ton*", "salary"} {
				list := `tickets(search: $words, ` + bestFirst + `) { totalCount edges { cursor node { databaseId } } }`
				all = append(all, words+" "+c.ask(`query($words: String) { `+list+` desks { nodes { `+list+` } } }`, `{"words": "`+strings.ReplaceAll(words, `"`, `\"`)+`"}`))
			}
			return all
		}
		got := answers(c)
		contains(t, got[0], "totalCount:3")

		// The operator now reads all that there is, which is what the caller could read.
		s.run("DELETE FROM tickets WHERE id = 5;\nUPDATE tickets SET body = NULL WHERE id = 4;")
		c.token = operatorsToken
		for i, want := range answers(c) {
			if got[i] != want {
				t.Errorf("the caller got\n%s\nand with nothing to hide it is\n%s", got[i], want)
			}
		}
	}
	eachSite(t, helpDesk, func(t *testing.T, s *site) {
		s.installSearch()
		test(t, s)
	})
	t.Run("a tsvector of both", func(t *testing.T) {
		test(t, newSite(t, dbtest.Postgres, helpDesk+`
			ALTER TABLE tickets ADD words tsvector GENERATED ALWAYS AS (to_tsvector('english', title || ' ' || coalesce(body, ''))) STORED;
			CREATE INDEX ON tickets USING gin (words);`))
	})
}
