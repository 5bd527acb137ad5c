package relayreflect

import (
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/hidden"
	"github.com/edgewise-go/edgewise/relay"
)

func init() { hidden.ReviewRules = reviewRules }

func reviewRules(db *gorm.DB, config any) (map[string]hidden.TypeRules, error) {
	b := &builder{Config: config.(Config), db: db}
	if b.Rules == nil {
		return nil, relay.ErrInvalidArgument.Errorf("relayreflect: there are no rules to review")
	}
	if err := run(b.expand, b.makeLists, b.makeRelations, b.applyRules); err != nil {
		return nil, err
	}
	reviews := map[string]hidden.TypeRules{}
	lookups, read := b.policy.Lookups()
	for name, l := range b.subject.Lists {
		t := b.policy.Types[name]
		review := hidden.TypeRules{IsServed: t != nil, IsRead: slices.Contains(read, l)}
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
			for _, f := range b.Tables[name].Fields {
				if column := l.ExactField(f.Name); column != nil && t.MayHide(column) {
					review.MayHide = append(review.MayHide, f.Name)
				}
			}
		}
		reviews[name] = review
	}
	return reviews, nil
}
