package main

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"strings"
	"time"
)

var totalled = contender{named: named{"totalled", "edgewise open --totals"}, cursorType: "String", args: []string{"open", "--totals", "tickets"}}

const ticketsPerCustomer = 20

// totals sets totals and groups against SQL that is written by hand, and a deep page of groups against the first.
func (b *bench) totals(ctx context.Context) error {
	results, err := b.readEach(ctx, "totals", func(ctx context.Context, e engine) ([]reading, error) {
		db, err := b.prepare(ctx, database{engine: e, rows: b.Rows, hasTickets: true}, fmt.Sprint("tickets_", b.Rows))
		if err != nil {
			return nil, err
		}
		s, err := b.start(ctx, totalled, db)
		if err != nil {
			return nil, err
		}
		defer s.stop()
		ofAll, err := b.againstSQL(ctx, s)
		if err != nil {
			return nil, err
		}
		deep, err := b.deepGroups(ctx, s)
		return append(ofAll, deep...), err
	})
	if err == nil {
		b.print("Totals and groups", fmt.Sprintf("%s tickets of one year. Ratios are of median times, one request at a time. "+
			"Edgewise is asked over HTTP, and the SQL goes straight to the driver.", whole(b.Rows)), results)
	}
	return err
}

func (b *bench) createTickets(ctx context.Context, db database) error {
	b.say("creating %s tickets in %s", whole(db.rows), db.engine.title)
	var digits []string
	for n := range 1000 {
		digits = append(digits, fmt.Sprintf("(%d)", n))
	}
	second := fmt.Sprintf("id * %f", 365*24*60*60/float64(db.rows))
	timeType, timeOfID := "datetime", "datetime(1704067200 + "+second+", 'unixepoch') || '+00:00'"
	switch db.engine.flag {
	case "postgres":
		timeType, timeOfID = "timestamptz", "to_timestamp(1704067200 + "+second+")"
	case "mysql":
		timeOfID = "TIMESTAMP '2024-01-01 00:00:00' + INTERVAL FLOOR(" + second + ") SECOND"
	}
	return execute(ctx, db.address, append([]string{
		"CREATE TABLE digits (n integer)", "INSERT INTO digits VALUES " + strings.Join(digits, ", "),
		`CREATE TABLE tickets (id integer PRIMARY KEY, customer integer NOT NULL, title varchar(100) NOT NULL,
			points integer NOT NULL, cost decimal(8, 2) NOT NULL, created_at ` + timeType + ` NOT NULL)`,
		fmt.Sprintf(`INSERT INTO tickets SELECT id, id %% %d, 'A title of about the length that tickets have', id %% 13, id %% 9973 / 100.0, %s
			FROM (SELECT 1 + a.n + 1000 * b.n + 1000000 * c.n AS id FROM digits a, digits b, digits c WHERE b.n <= %d AND c.n <= %d) ids
			WHERE id <= %d ORDER BY id`, db.rows/ticketsPerCustomer, timeOfID, db.rows/1000, (db.rows-1)/1_000_000, db.rows),
		"DROP TABLE digits", "CREATE INDEX tickets_customer ON tickets (customer)", "ANALYZE" + when(db.engine.flag == "mysql", " TABLE tickets"),
	}, db.engine.settle...)...)
}

func (b *bench) againstSQL(ctx context.Context, s *server) (readings []reading, _ error) {
	pool, err := connect(s.db.address)
	if err != nil {
		return nil, err
	}
	defer pool.Close()
	month := map[string]string{
		"sqlite": "strftime('%Y-%m', created_at)", "postgres": "date_trunc('month', created_at, 'UTC')", "mysql": "EXTRACT(YEAR_MONTH FROM created_at)",
	}[s.db.engine.flag]
	const sums, sumsInSQL = "count sum { points cost } avg { points }", "COUNT(*), SUM(points), SUM(cost), AVG(points)"
	const months = "groups(by: {field: CREATED_AT, per: MONTH}, timeZone: %q) { nodes { key { createdAt } totals { count sum { points } } } }"
	monthsInSQL := "SELECT " + month + ", COUNT(*), SUM(points) FROM tickets GROUP BY 1 ORDER BY 1"
	for _, c := range []struct {
		title, selection, sql string
		rows                  int
		isJudged              bool
	}{
		{"A count, two sums and an average", "totals { " + sums + " }", "SELECT " + sumsInSQL + " FROM tickets", 1, true},
		{"Those, and the first and last time", "totals { " + sums + " min { createdAt } max { createdAt } }",
			"SELECT " + sumsInSQL + ", MIN(created_at), MAX(created_at) FROM tickets", 1, true},
		{"12 monthly groups", fmt.Sprintf(months, "UTC"), monthsInSQL, 12, true},
		{"Those in Europe/Oslo, against the SQL for UTC", fmt.Sprintf(months, "Europe/Oslo"), monthsInSQL, 12, false},
	} {
		p, _, err := s.ask(ctx, request{Query: "{ tickets { " + c.selection + " } }"})
		if err != nil {
			return nil, err
		} else if got := strings.Count(string(p.want), `"count"`); got != c.rows {
			return nil, fmt.Errorf("%s: the answer has %d counts, and not %d", c.title, got, c.rows)
		}
		own, byHand, err := b.takeTurnsWithSQL(ctx, p, pool, c.sql)
		if err != nil {
			return nil, err
		}
		value := judged(fmt.Sprintf("%s (%s ms)", times(own/byHand), figure(own)), c.isJudged && own > 1.2*byHand)
		readings = append(readings, reading{c.title, when(c.isJudged, "within 1.2×"), value})
	}
	return readings, nil
}

// takeTurnsWithSQL returns the median milliseconds of a request and of a statement. The first turn is not counted.
func (b *bench) takeTurnsWithSQL(ctx context.Context, p *probe, pool *sql.DB, statement string) (own, byHand float64, _ error) {
	c, err := dial(ctx, p.host)
	if err != nil {
		return 0, 0, err
	}
	defer c.close()
	var ours, theirs []float64
	for start := time.Now(); len(ours) < 4 || time.Since(start) < b.OrderTime; {
		latency, err := c.time(p)
		if err != nil {
			return 0, 0, err
		}
		sent := time.Now()
		if err := readRows(ctx, pool, statement); err != nil {
			return 0, 0, err
		}
		ours, theirs = append(ours, latency), append(theirs, time.Since(sent).Seconds()*1000)
	}
	return median(ours[1:]), median(theirs[1:]), nil
}

func readRows(ctx context.Context, pool *sql.DB, statement string) error {
	rows, err := pool.QueryContext(ctx, statement)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() { // the rows are only to be sent
	}
	return rows.Err()
}

func (b *bench) deepGroups(ctx context.Context, s *server) ([]reading, error) {
	const query = `{ tickets(where: %s) { groups(by: {field: CUSTOMER}, first: %d, after: %q) {
		nodes { key { customer } totals { count sum { points } } } pageInfo { hasNextPage hasPreviousPage endCursor } } } }`
	const size = 20
	var cells []*cell
	customers := b.Rows / ticketsPerCustomer
	for _, depth := range []int{0, customers / 2, min(ninetyPercent(customers), customers-2*size)} {
		var found struct {
			Data struct {
				Tickets struct {
					Groups struct{ PageInfo struct{ EndCursor string } }
				}
			}
		}
		if depth > 0 { // a filter does not change a cursor
			p, _, err := s.ask(ctx, request{Query: fmt.Sprintf(query, fmt.Sprintf("{customer: {gte: %d}}", depth), 1, "")})
			if err == nil {
				err = json.Unmarshal(p.want, &found)
			}
			if err != nil {
				return nil, err
			}
		}
		p, _, err := s.ask(ctx, request{Query: fmt.Sprintf(query, "null", size, found.Data.Tickets.Groups.PageInfo.EndCursor)})
		if err != nil {
			return nil, err
		} else if got := strings.Count(string(p.want), `"count"`); got != size {
			return nil, fmt.Errorf("the page at %d has %d groups, and not %d", depth, got, size)
		}
		cells = append(cells, &cell{probe: p})
	}
	if err := interleave(ctx, cells, b.OrderTime/4); err != nil {
		return nil, err
	}
	first := median(cells[0].latencies)
	ratio := max(median(cells[1].latencies), median(cells[2].latencies)) / first
	return []reading{
		{fmt.Sprintf("The first %d groups of %d rows, by an indexed key", size, ticketsPerCustomer), "", figure(first) + " ms"},
		{"The slower of the pages at 50% and 90% depth, against that", "1.25× or less", judged(times(ratio), ratio > 1.25)},
	}, nil
}
