//go:build !multiorder

package main

import (
	"entgo.io/contrib/entgql"

	"github.com/edgewise-go/edgewise/bench/peers/entgql/ent"
)

type messageOrder = *ent.MessageOrder

var oldestFirst = &ent.MessageOrder{Field: ent.MessageOrderFieldCreatedAt, Direction: entgql.OrderDirectionAsc}
