package scaffold

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/hidden"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

// PrintRules writes a table of who may do what, or if the API has no rules, a file to start from.
func (a *API) PrintRules(out io.Writer) error {
	if a.rules == nil {
		_, err := io.WriteString(out, a.project.startingRules())
		return err
	}
	reviews, err := hidden.ReviewRules(a.db.DB, a.config)
	if err != nil {
		return err
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "TYPE\tACTION\tWHO\tROWS\tFIELDS")
	var closed []string
	for _, t := range a.project.Types {
		review := reviews[t.Name]
		if !review.IsServed {
			closed = append(closed, t.Name)
		} else if len(review.Grants) == 0 || review.Grants[0][0] != "read" {
			fmt.Fprintf(table, "%s\tread\tnobody\t\t\n", t.Name)
		}
		for _, grant := range review.Grants {
			for i, cell := range grant {
				grant[i] = cli.Printable(cell)
			}
			fmt.Fprintf(table, "%s\t%s\n", t.Name, strings.Join(grant[:], "\t"))
		}
	}
	if closed != nil {
		fmt.Fprintf(table, "\nNot served: %s.\n", strings.Join(closed, ", "))
	}
	return table.Flush()
}

const aboutRules = `# Rules for %s. As it stands, this file grants nothing: take the # from the lines that you want.
# A type that is not named is not served. A grant is for signed-in callers, unless it says anonymous: true.
# Any one grant is enough, and all the parts of a grant must hold. $sub is the subject of the caller's token.
# The suggested fields are all that there are. Take out any that users must not write, such as a role or a balance.
`

// startingRules suggests for each type the commonest rule that its keys allow.
func (p *project) startingRules() string {
	var text strings.Builder
	fmt.Fprintf(&text, aboutRules, cli.Printable(p.Database))
	people := p.people()
	if people != nil {
		fmt.Fprintf(&text, "\n# viewer: {type: %s, key: $sub}\n", people.Name)
	}
	for _, t := range p.Types {
		fmt.Fprintf(&text, "\n# %s:\n", t.Name)
		owner := slices.IndexFunc(t.Relations, func(r *mapping.Relation) bool { return r.Target == people && r.FiltersByID })
		var owned []*mapping.Field
		where, set := "where: {id: {eq: $sub}}", ""
		switch {
		case t == people:
		case owner >= 0:
			r := t.Relations[owner]
			where, set, owned = "where: {"+r.Name+": {eq: $sub}}", ", set: {"+r.Name+": $sub}", r.From
		default:
			fmt.Fprintf(&text, "#   read: {fields: [%s]}\n", fieldList(t, nil))
			continue
		}
		fields := fieldList(t, append(t.Key(), owned...))
		fmt.Fprintf(&text, "#   read: {%s}\n", where)
		// A row whose key has the owner in it, as a member's or a moderator's does, is a right that nobody should give themselves.
		if t != people && slices.ContainsFunc(owned, func(f *mapping.Field) bool { return f.InKey }) || fields == "" {
			continue
		}
		if t != people {
			fmt.Fprintf(&text, "#   create: {fields: [%s]%s}\n", fields, set)
		}
		fmt.Fprintf(&text, "#   update: {%s, fields: [%s]}\n", where, fields)
		if t != people {
			fmt.Fprintf(&text, "#   delete: {%s}\n", where)
		}
	}
	return text.String()
}

// people returns the type whose key is likely to be a token's subject, or nil.
func (p *project) people() *mapping.Type {
	for _, name := range []string{"User", "Account", "Profile", "Person", "Customer"} {
		if i := slices.IndexFunc(p.Types, func(t *mapping.Type) bool { return t.Name == name && len(t.Key()) == 1 }); i >= 0 {
			return p.Types[i]
		}
	}
	return nil
}

func fieldList(t *mapping.Type, without []*mapping.Field) string {
	var names []string
	for _, f := range t.Fields {
		if name := f.GraphQL; slices.Contains(without, f) {
			continue
		} else if slices.Contains([]string{"true", "false", "null"}, name) {
			names = append(names, `"`+name+`"`)
		} else {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}
