package mapping

import (
	"slices"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/relay"
)

const changesPart = "changes" // in Plan.Offered

// addChanges comes last, since the plugin's names for changes must rename nothing.
func (p *Plan) addChanges(t *Type) {
	if !t.Table.IsFollowed || !p.offer(t.Table, changesPart) || t.HasChanges() || t.served != nil && t.served.DeclinesChanges {
		return
	}
	t.GainsChanges = t.Root != "" && p.typeNames.reserve(t.Name+"Changes") && p.typeNames.reserve(t.Name+"Upsert") && p.rootNames.reserve(t.Name+"Changes")
	if !t.GainsChanges {
		p.RefuseChanges(t, "they need a root connection, and the names "+t.Name+"Changes and "+t.Name+"Upsert")
	}
}

// HasChanges reports whether the type's changes are served, newly or not.
func (t *Type) HasChanges() bool { return t.GainsChanges || t.served != nil && t.served.HasChanges }

// RefuseChanges notes why a type's changes cannot be followed. A later plan may offer them again.
func (p *Plan) RefuseChanges(t *Type, reason string) {
	if t.served != nil && t.served.HasChanges {
		reason += "; take `changes: true` off " + t.Root + ", and off any nested connection of it"
	} else {
		p.withdraw(t.Table, changesPart)
	}
	t.GainsChanges = false
	for _, parent := range p.Types {
		for _, r := range parent.Relations {
			if r.Target == t && r.GainsChanges {
				r.Changes, r.GainsChanges = Changes{}, false
				p.withdraw(parent.Table, r.changesPart())
			}
		}
	}
	p.NotLive = append(p.NotLive, Note{showTable(t.Table), reason})
}

// FeedColumns are those that the type's feed must be told to log: its key, unless the database declares that as primary.
func (t *Type) FeedColumns() (names []string) {
	if t.Table.HasGivenKey() || !slices.Equal(t.key, t.Table.PrimaryKey) {
		for _, c := range t.key {
			names = append(names, c.Name)
		}
	}
	return names
}

// CheckChanges refuses an entry of this run's --changes if every table that it names is left out, or cannot be live.
func (c Choice) CheckChanges(tables []*catalog.Table, p *Plan) error {
	obstacles := slices.Concat(p.NotLive, p.LeftOut, p.Stale)
	for _, entry := range c.Changes {
		name := compile([]string{entry})
		var first *Note
		isMet := slices.Contains(c.earlier, Entry{"changes", entry})
		for _, t := range tables {
			if !name.match(t, "") {
				continue
			}
			at := slices.IndexFunc(obstacles, func(n Note) bool { return n.Subject == showTable(t) })
			if isMet = isMet || at < 0; at >= 0 && first == nil {
				first = &obstacles[at]
			}
		}
		if !isMet && first != nil {
			return relay.ErrInvalidArgument.Errorf("--changes %q: the changes of %s cannot be served: %s", entry, first.Subject, first.Text)
		}
	}
	return nil
}
