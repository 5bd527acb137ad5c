package scaffold

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/astutil"

	"github.com/edgewise-go/edgewise/internal/hidden"
)

// gqlgen chooses the Go names of resolvers, their arguments and their results. So it writes them first, as stubs that panic,
// and they get their bodies here.

var (
	stubField     = regexp.MustCompile(`^{\s*panic\(fmt.Errorf\("not implemented: \w+ - (\w+)"\)\)\s*}$`)
	generatedList = regexp.MustCompile(`(\w+) *= relay.MustList\[[\w.]+\]\(relay.Config{Name: "(\w+)"`)
)

// stub is a resolver that has no body yet.
type stub struct {
	field      string   // in GraphQL
	object     string   // the Go type of its object, or "" for a root field
	arguments  []string // after the context and the object
	result     string   // a Go type, with no star
	start, end int      // of its body, in the file
}

// resolverWriter knows what each stub is for.
type resolverWriter struct {
	*project
	lists   map[string]string // each type's variable
	ofTypes map[string]string // by the Go type of a payload, the type of its row
}

// fillResolvers writes the bodies of the mutations, of the fields that come with them, and of the viewer.
func (p *project) fillResolvers(dir string) error {
	generated, err := os.ReadFile(filepath.Join(dir, "graph", "relay_gen.go"))
	if err != nil {
		return err
	}
	w := &resolverWriter{project: p, lists: map[string]string{}, ofTypes: map[string]string{}}
	for _, list := range generatedList.FindAllStringSubmatch(string(generated), -1) {
		w.lists[list[2]] = list[1]
	}
	paths, _ := filepath.Glob(filepath.Join(dir, "graph", "*.resolvers.go")) // which is well formed
	for _, path := range paths {
		if err := w.fill(path); err != nil {
			return fmt.Errorf("writing %s: %w", filepath.Base(path), err)
		}
	}
	return nil
}

func (w *resolverWriter) fill(path string) error {
	file, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	text := string(file)
	stubs, err := stubsIn(text)
	if err != nil || len(stubs) == 0 {
		return err
	}
	for _, s := range stubs {
		if _, t := w.mutationOf(s); t != nil {
			w.ofTypes[s.result] = t.Name
		}
	}
	for _, s := range slices.Backward(stubs) {
		body := w.body(s)
		if body == "" {
			return fmt.Errorf("nothing is known of the resolver of %s", s.field)
		}
		text = text[:s.start] + "{\n" + body + "\n}" + text[s.end:]
	}
	if text, err = withImports(text); err != nil {
		return err
	}
	return os.WriteFile(path, []byte(text), 0o666)
}

func stubsIn(text string) (stubs []stub, _ error) {
	file, err := parser.ParseFile(token.NewFileSet(), "", text, 0)
	if err != nil {
		return nil, err
	}
	bare := func(t ast.Expr) string { return strings.TrimPrefix(types.ExprString(t), "*") }
	for _, declaration := range file.Decls {
		method, ok := declaration.(*ast.FuncDecl)
		if !ok || method.Body == nil {
			continue
		}
		s := stub{start: int(method.Body.Pos() - file.FileStart), end: int(method.Body.End() - file.FileStart)}
		found := stubField.FindStringSubmatch(text[s.start:s.end])
		if found == nil {
			continue
		}
		s.field, s.result = found[1], bare(method.Type.Results.List[0].Type)
		for _, parameter := range method.Type.Params.List[1:] {
			if name := parameter.Names[0].Name; name == "obj" {
				s.object = bare(parameter.Type)
			} else {
				s.arguments = append(s.arguments, name)
			}
		}
		stubs = append(stubs, s)
	}
	return stubs, nil
}

func (w *resolverWriter) mutationOf(s stub) (verb string, _ *hidden.WritableType) {
	for i, t := range w.Writes.Types {
		if verb, ok := strings.CutSuffix(s.field, t.Name); ok && s.object == "" && slices.Contains(verbs, verb) {
			return verb, &w.Writes.Types[i]
		}
	}
	return "", nil
}

// body returns "" for a stub that init should not have made.
func (w *resolverWriter) body(s stub) string {
	switch verb, t := w.mutationOf(s); verb {
	case "create":
		return fmt.Sprintf("row, err := relaywrite.Create(ctx, r.r.DB(ctx), %s, %s, %s)\nreturn &%s{Row: row}, err", w.lists[t.Name], s.arguments[0], s.arguments[1], s.result)
	case "update":
		return fmt.Sprintf("row, err := relaywrite.Update(ctx, r.r.DB(ctx), %s, %s)\nreturn &%s{Row: row}, err", w.lists[t.Name], s.arguments[0], s.result)
	case "delete":
		return fmt.Sprintf("id, err := relaywrite.Delete(ctx, r.r.DB(ctx), %s, %s[\"id\"].(string))\nreturn &%s{DeletedID: id}, err", w.lists[t.Name], s.arguments[0], s.result)
	}
	return cmp.Or(w.bodyOnObject(s), w.bodyOfViewer(s))
}

func (w *resolverWriter) bodyOnObject(s stub) string {
	db := "r.r.DB(ctx)"
	if list := w.lists[w.ofTypes[s.object]]; list != "" {
		if len(s.arguments) == 2 {
			return fmt.Sprintf("if obj.Row == nil {\nreturn nil, nil\n}\n"+
				"edge, err := %s.EdgeIn(ctx, %s, %[1]s.ID(obj.Row), relay.Args{OrderBy: relaygql.Order(%[3]s), Search: %s})\n"+
				"if errors.Is(err, relay.ErrNotFound) { // the row does not match\nreturn nil, nil\n}\nreturn edge, err", list, db, s.arguments[0], s.arguments[1])
		}
		order := "nil"
		if len(s.arguments) > 0 {
			order = "relaygql.Order(" + s.arguments[0] + ")"
		}
		return fmt.Sprintf("if obj.Row == nil {\nreturn nil, nil\n}\nreturn %s.Edge(ctx, %s, %[1]s.ID(obj.Row), %[3]s)", list, db, order)
	}
	for _, t := range w.Writes.Types {
		for verb, field := range map[string]string{"Update": t.CanUpdate, "Delete": t.CanDelete} {
			switch {
			case !strings.HasSuffix(s.object, "."+t.Name) || s.field != field:
			case slices.Contains(t.Mutations, strings.ToLower(verb)+t.Name):
				return fmt.Sprintf("return relaywrite.Can%s(ctx, %s, %s, obj)", verb, db, w.lists[t.Name])
			default:
				return "return false, nil // there is no such mutation"
			}
		}
	}
	return ""
}

func (w *resolverWriter) bodyOfViewer(s stub) string {
	if s.field != "viewer" || w.Viewer == "" {
		return ""
	} else if len(w.Writes.Types) == 0 {
		return fmt.Sprintf("return relayrules.Viewer(ctx, r.r.DB, %s)", w.lists[w.Viewer])
	}
	return fmt.Sprintf("return relayrules.Viewer(ctx, r.r.DB(ctx), %s)", w.lists[w.Viewer])
}

// withImports gives a file those that its new bodies use, and takes out the one that the stubs did.
func withImports(text string) (string, error) {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, "", text, parser.ParseComments)
	if err != nil {
		return "", err
	}
	for _, name := range []string{"relaygql", "relayrules", "relaywrite"} {
		if strings.Contains(text, name+".") {
			astutil.AddImport(positions, file, edgewise+"/relay/"+name)
		}
	}
	if strings.Contains(text, "errors.Is(") {
		astutil.AddImport(positions, file, "errors")
	}
	if !strings.Contains(text, "fmt.") {
		astutil.DeleteImport(positions, file, "fmt")
	}
	var out strings.Builder
	if err := format.Node(&out, positions, file); err != nil {
		return "", err
	}
	return out.String(), nil
}
