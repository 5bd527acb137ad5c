package scaffold

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/hidden"
	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayreflect"
)

// ReadRules returns nil if there is no path.
func ReadRules(path string) (*relayreflect.File, error) {
	if path == "" {
		return nil, nil
	}
	text, err := os.ReadFile(path)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, relay.ErrInvalidArgument.Errorf("--rules %s cannot be read: %v; \"edgewise rules\" prints a file to start from", path, failure.Err)
	}
	return &relayreflect.File{Name: path, Text: text}, err
}

// Rules returns those that the API is served under, or nil.
func (a *API) Rules() *relayreflect.File { return a.rules }

// WithRules returns the same tables under other rules.
func (a *API) WithRules(rules *relayreflect.File) *API {
	other := *a
	other.rules, other.config.Rules = rules, rules
	return &other
}

// reviewRules reads a rules file, and says what it means for each of the plan's types.
func (p *project) reviewRules(db *gorm.DB, path string) (*relayreflect.File, map[string]hidden.TypeRules, error) {
	rules, err := ReadRules(path)
	if err != nil {
		return nil, nil, err
	}
	a := &API{project: p, rules: rules}
	if err := a.configure(); err != nil {
		return nil, nil, err
	}
	reviews, err := hidden.ReviewRules(db, a.config)
	return rules, reviews, err
}

// rulesFile is a project's copy of its rules.
const rulesFile = "rules.yml"

// fitRules makes the plan one that a compiled server can hold to a rules file. It keeps the types that rules go through,
// which give no rows, and makes nullable each field that a rule may hide.
func (p *project) fitRules(db *gorm.DB, path string) error {
	if path == "" {
		return nil
	} else if p.existing != nil {
		return relay.ErrInvalidArgument.Errorf("--rules is for a new project; edit this one's %s, and its start will say what does not fit", rulesFile)
	}
	rules, reviews, err := p.reviewRules(db, path)
	if err != nil {
		return err
	}
	p.Rules = rules
	dropped := map[*catalog.Table]bool{}
	p.Types = slices.DeleteFunc(p.Types, func(t *mapping.Type) bool {
		if review := reviews[t.Name]; !review.IsServed && !review.IsRead {
			dropped[t.Table] = true
			p.LeftOut = append(p.LeftOut, mapping.NotInRules(t.Table))
		}
		return dropped[t.Table]
	})
	if len(p.Types) == 0 {
		return relay.ErrInvalidArgument.Errorf("%s names no type, so there is nothing to serve; grant something", path)
	}
	for _, t := range p.Types {
		if reviews[t.Name].IsViewer {
			p.Viewer = t.Name
		}
		t.Relations = slices.DeleteFunc(t.Relations, func(r *mapping.Relation) bool { return dropped[r.Target.Table] || dropped[r.Through] })
		for _, f := range t.Fields {
			if slices.Contains(reviews[t.Name].MayHide, f.Go) {
				f.Nullable, f.Type = true, strings.TrimSuffix(f.Type, "!")
			}
		}
		t.ListKeys()
	}
	return nil
}
