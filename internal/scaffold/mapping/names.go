package mapping

import (
	"slices"
	"strconv"
	"strings"
)

// A namespace hands out names that differ in more than case and underscores.
type namespace struct {
	taken   map[string]bool
	derived []string // endings that make further names from each one given out
}

func newNamespace(reserved, derived string) *namespace {
	n := &namespace{taken: map[string]bool{}, derived: append(strings.Fields(strings.ToLower(derived)), "")}
	for _, name := range strings.Fields(strings.ToLower(reserved)) {
		n.taken[name] = true
	}
	return n
}

// rowTypeEndings make the names of the types that the plugin supplies for a list.
var rowTypeEndings = []string{"Connection", "Edge", "Order", "OrderField", "Where"}

// typeNames holds the names of GraphQL itself, of the plugin, and of what the plugin derives from a type.
func typeNames() *namespace {
	const scalars = "ID String Int Float Boolean Time Date BigInt BigUint Decimal JSON Bytes "
	return newNamespace(
		scalars+strings.ReplaceAll(scalars, " ", "Filter ")+
			"Query Mutation Subscription Node PageInfo OrderDirection NullsOrder Resolver",
		strings.Join(rowTypeEndings, " "))
}

// rootNames holds the fields of Query.
func rootNames() *namespace { return newNamespace("node nodes resolver", "") }

// fieldNames holds the global id, the operators of a filter, and the methods that GORM and relay look for on a model.
func fieldNames() *namespace { return newNamespace("id and or not TableName RelayScope", "") }

func (n *namespace) free(w words) bool {
	return !slices.ContainsFunc(n.derived, func(ending string) bool { return n.taken[w.fold()+ending] })
}

// Fold gives the same for two names that gqlgen and package relay would take for one: it drops case and underscores.
func Fold(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "")) }

// reserve takes one name, and none derived from it. It reports whether that was free.
func (n *namespace) reserve(name string) bool {
	name = Fold(name)
	wasFree := !n.taken[name]
	n.taken[name] = true
	return wasFree
}

// claim takes the first choice that is free, or else the last one with a number.
func (n *namespace) claim(choices ...words) words {
	last := choices[len(choices)-1]
	for i := 0; ; i++ {
		w := last.withLast(last.last() + strconv.Itoa(i-len(choices)+2))
		if i < len(choices) {
			w = choices[i]
		}
		if n.free(w) {
			for _, ending := range n.derived {
				n.taken[w.fold()+ending] = true
			}
			return w
		}
	}
}

// claimAll names several things. Each first gets a chance at the name it wants, so that none loses it to another's
// second choice.
func (n *namespace) claimAll(choices [][]words) []words {
	names := make([]words, len(choices))
	for i, c := range choices {
		if n.free(c[0]) {
			names[i] = n.claim(c[0])
		}
	}
	for i, c := range choices {
		if names[i] == nil {
			names[i] = n.claim(c...)
		}
	}
	return names
}
