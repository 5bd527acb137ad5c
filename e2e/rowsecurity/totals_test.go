package rowsecurity

import "testing"

func TestTotalsAreOfTheRowsOfTheirCaller(t *testing.T) {
	p := newProject(t, `
		CREATE TABLE claims (id int PRIMARY KEY, owner uuid NOT NULL, reason text NOT NULL, amount money);
		INSERT INTO claims VALUES (1, '`+ann+`', 'train', 10.5), (2, '`+ann+`', 'lunch', 4), (3, '`+bob+`', 'train', 99);
		GRANT SELECT ON claims TO :authenticated;
		ALTER TABLE claims ENABLE ROW LEVEL SECURITY;
		CREATE POLICY own ON claims USING (owner = auth.uid());`)
	p.want(p.output("search", "install", "claims", "--columns", "reason", "--db", p.asOwner), "Installed")
	s := p.secured("open", p.Address, "--totals", "claims", "--search", "claims=reason")
	const query = `{ claims { totals { sum { amount } } }
		trains: claims(search: "train", orderBy: {field: RELEVANCE}) { groups(by: {field: REASON}) { nodes { totals { sum { amount } } } } } }`
	p.want(ask(s, p.user(ann), query), "claims:{totals:{sum:{amount:14.50}}},trains:{groups:{nodes:[{totals:{sum:{amount:10.50}}}]}}")
	p.want(ask(s, p.user(bob), query), "claims:{totals:{sum:{amount:99.00}}},trains:{groups:{nodes:[{totals:{sum:{amount:99.00}}}]}}")
}
