package main

import "slices"

// A heat is some of a case's contenders, which run at once and take turns. All of them together would need more
// connections than PostgreSQL allows by default.
type heat int

const (
	mainHeat heat = iota
	openHeat
	slowHeat // has a third of the rounds
)

// heatsOf puts the first contender in every heat, so that each response is checked against the same one.
func heatsOf(all []contender) (heats [][]contender) {
	if len(all) == 1 {
		return [][]contender{all}
	}
	for h := mainHeat; h <= slowHeat && len(all) > 0; h++ {
		if others := slices.DeleteFunc(slices.Clone(all[1:]), func(c contender) bool { return c.heat != h }); len(others) > 0 {
			heats = append(heats, slices.Concat(all[:1], others))
		}
	}
	return heats
}

func (o *options) roundsOf(contenders []contender) int {
	if contenders[len(contenders)-1].heat == slowHeat {
		return (o.Rounds + 2) / 3
	}
	return o.Rounds
}
