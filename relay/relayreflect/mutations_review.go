package relayreflect

import (
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/hidden"
	"github.com/edgewise-go/edgewise/relay/internal/gql/mutation"
)

func init() { hidden.ReviewWrites = reviewWrites }

func reviewWrites(db *gorm.DB, config any) (hidden.Writes, error) {
	b := &builder{Config: config.(Config), db: db}
	if err := run(b.expand, b.makeLists, b.makeRelations, b.applyRules, b.planMutations); err != nil {
		return hidden.Writes{}, err
	}
	plan := b.mutations
	writes := hidden.Writes{Obstacles: plan.Obstacles, OnConflict: plan.OnConflict}
	for _, t := range plan.Types {
		writable := hidden.WritableType{Name: t.Name, CanUpdate: t.CanUpdate, CanDelete: t.CanDelete, Row: t.Row, HasEdge: t.Edge != ""}
		for _, m := range []*mutation.Mutation{t.Create, t.Update, t.Delete} {
			if m != nil {
				writable.Mutations = append(writable.Mutations, m.Name)
			}
		}
		for _, m := range t.GivingRows() {
			writable.Payloads = append(writable.Payloads, m.Payload)
		}
		writes.Types = append(writes.Types, writable)
	}
	for _, input := range plan.Inputs {
		writes.Inputs = append(writes.Inputs, input.Name)
	}
	if len(plan.Types) > 0 {
		writes.SDL = plan.SDL()
	}
	return writes, nil
}
