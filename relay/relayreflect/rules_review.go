package relayreflect

import (
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
)

// TypeRules is what a rules file means for one table.
type TypeRules struct {
	// IsServed is set if the file names the type, and IsRead if some rule goes through it.
	IsServed, IsRead bool
	// IsViewer is set if it is the type of Query.viewer.
	IsViewer bool
	// Grants has a row of words for each: the action, the callers, the rows and the fields.
	Grants [][4]string
	// MayHide names the struct's fields that some caller could find NULL in a row that they read.
	MayHide []string
	// Lookups are the sets of its fields by which rules find its rows, and so each want an index.
	Lookups [][]string
	// Reads names the tables that the rules look at to tell who may read its rows.
	Reads []string
}

// ReviewRules checks a config's rules as [NewSchema] does, and says what they mean for each of its tables. It runs no SQL.
func ReviewRules(db *gorm.DB, config Config) (map[string]TypeRules, error) {
	if config.Rules == nil {
		return nil, relay.ErrInvalidArgument.Errorf("relayreflect: there are no rules to review")
	}
	b := &builder{Config: config, db: db}
	if err := run(b.expand, b.makeLists, b.makeRelations, b.applyRules); err != nil {
		return nil, err
	}
	reviews := map[string]TypeRules{}
	lookups, read := b.policy.Lookups()
	for name, l := range b.subject.Lists {
		t := b.policy.Types[name]
		review := TypeRules{IsServed: t != nil, IsRead: slices.Contains(read, l)}
		for _, lookup := range lookups {
			if lookup.List != l {
				continue
			}
			var names []string
			for _, f := range lookup.Fields {
				names = append(names, f.Name)
			}
			review.Lookups = append(review.Lookups, names)
		}
		if t != nil {
			review.Reads = t.TablesRead()
			review.IsViewer = b.policy.Viewer != nil && b.policy.Viewer.Type == t
			for _, line := range t.Lines() {
				review.Grants = append(review.Grants, [4]string{line.Action, line.Who, line.Rows, line.Fields})
			}
			for _, f := range config.Tables[name].Fields {
				if column := l.ExactField(f.Name); column != nil && t.MayHide(column) {
					review.MayHide = append(review.MayHide, f.Name)
				}
			}
		}
		reviews[name] = review
	}
	return reviews, nil
}
