package serve

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
)

// announce prints the URLs, and a request to try.
func (s *Server) announce(schema *ast.Schema) {
	url := s.URL()
	var text strings.Builder
	fmt.Fprintf(&text, "%s is serving.\n\n", s.app.name())
	fmt.Fprintf(&text, "  Explorer  %s/\n  GraphQL   %[1]s/query\n  GraphiQL  %[1]s/playground\n", url)
	if s.app.API != nil {
		fmt.Fprintf(&text, "  REST      %s/api/\n", url)
	}
	if s.config.DocumentsOnly {
		fmt.Fprintf(s.config.Out, "%s\nGraphQL runs only the documents in %s.\n\n", &text, s.config.Documents)
		return
	}
	query := s.app.Example
	if query == "" {
		query = exampleQuery(schema)
	}
	body, _ := json.Marshal(map[string]string{"query": query}) // a map of strings always marshals
	authorization := ""
	if s.config.Token != "" && !s.config.Public {
		authorization = ` -H "Authorization: Bearer $EDGEWISE_TOKEN"`
	}
	fmt.Fprintf(&text, "\nTry:\n\n  curl -s %s/query -H 'Content-Type: application/json'%s -d '%s'\n\n",
		url, authorization, strings.ReplaceAll(string(body), "'", `'\''`))
	fmt.Fprint(s.config.Out, text.String())
}

// exampleQuery pages the first root connection that needs no other argument.
func exampleQuery(schema *ast.Schema) string {
	required := func(a *ast.ArgumentDefinition) bool { return a.Type.NonNull && a.DefaultValue == nil }
	for _, field := range schema.Query.Fields {
		edges := schema.Types[field.Type.Name()].Fields.ForName("edges")
		if edges == nil || field.Arguments.ForName("first") == nil || slices.ContainsFunc(field.Arguments, required) {
			continue
		}
		node := schema.Types[edges.Type.Name()].Fields.ForName("node")
		if node == nil {
			continue
		}
		var names []string
		for _, f := range schema.Types[node.Type.Name()].Fields {
			if len(names) < 3 && len(f.Arguments) == 0 && schema.Types[f.Type.Name()].IsLeafType() {
				names = append(names, f.Name)
			}
		}
		if names != nil {
			return fmt.Sprintf("{ %s(first: 3) { edges { cursor node { %s } } pageInfo { hasNextPage } } }", field.Name, strings.Join(names, " "))
		}
	}
	return "{ __typename }"
}
