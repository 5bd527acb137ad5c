package rowsecurity

import "testing"

func TestASearchFindsOnlyTheRowsOfItsCaller(t *testing.T) {
	p := newProject(t, `
		CREATE TABLE notes (id int PRIMARY KEY, owner uuid NOT NULL, text text NOT NULL);
		INSERT INTO notes VALUES (1, '`+ann+`', 'a pay rise'), (2, '`+bob+`', 'pay cut');
		GRANT SELECT ON notes TO :authenticated;
		ALTER TABLE notes ENABLE ROW LEVEL SECURITY;
		CREATE POLICY own ON notes USING (owner = auth.uid());`)
	p.want(p.output("search", "install", "notes", "--columns", "text", "--db", p.asOwner), "Installed")
	s := p.secured("open", p.Address, "--search", "notes=text")
	const query = `{ pay: notes(search: "pay", orderBy: {field: RELEVANCE}) { totalCount nodes { text } } cut: notes(search: "cut") { totalCount } }`
	p.want(ask(s, p.user(ann), query), "pay:{totalCount:1,nodes:[{text:a pay rise}]},cut:{totalCount:0}")
	p.want(ask(s, p.user(bob), query), "pay:{totalCount:1,nodes:[{text:pay cut}]},cut:{totalCount:1}")
}
