package relayreflect

import (
	"context"
	"reflect"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/gql/pageargs"
	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/internal/handle"
	"github.com/edgewise-go/edgewise/relay/internal/member"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relayreflect/internal/executor"
)

// One instance of each of relay's generic types serves every table.
type (
	anyConnection = relay.Connection[any]
	anyEdge       = relay.Edge[any]
	anyChanges    = relay.Changes[any]
	anyUpsert     = relay.Upsert[any]
)

// memberHolders are those types, by their names in package member.
var memberHolders = map[string]reflect.Type{
	"Connection": reflect.TypeFor[*anyConnection](), "Edge": reflect.TypeFor[*anyEdge](), "PageInfo": reflect.TypeFor[*relay.PageInfo](),
	"Changes": reflect.TypeFor[*anyChanges](), "Upsert": reflect.TypeFor[*anyUpsert](),
}

func connectionOf(page *pager.Page, err error) (any, error) {
	if err != nil {
		return nil, err
	}
	connection := new(anyConnection)
	handle.Put(connection, page)
	return connection, nil
}

func pageArgs(args executor.Args) engine.Args {
	return pageargs.Of(args, pageargs.Optional[string](args[sdl.SearchArgument]))
}

// bindMembers binds the fields that one of relay's types serves.
func (b *builder) bindMembers(def *ast.Definition, relayType string) {
	if b.objects[def.Name] != nil {
		return
	}
	fields, plain := executor.Fields{}, map[string]string{}
	for _, f := range def.Fields {
		m := member.Find(f.Name, relayType)
		if m == nil {
			continue
		}
		goName := m.GoName
		if m.Argument != nil && m.Argument.IsOptional() {
			goName = m.Argument.GoName
		}
		fields[f.Name] = memberField(m, goName)
		if m.Scalar == nil || m.Scalar.Kind() != reflect.Slice {
			plain[f.Name] = goName
		}
	}
	b.objects[def.Name] = fields
	if relayType != "Changes" {
		b.bindings[def.Name] = relaygql.Binding{Plain: plain}
	}
}

func memberField(m *member.Member, goName string) executor.Field {
	holder := memberHolders[m.Type]
	if m.IsStructField {
		held, _ := holder.Elem().FieldByName(goName)
		return executor.StructField(func(object any) any { return valueOf(object, held) })
	}
	method, _ := holder.MethodByName(goName)
	field := executor.Method(func(_ context.Context, object any, args executor.Args) (any, error) {
		in := []reflect.Value{reflect.ValueOf(object)}
		if m.Argument != nil && m.Argument.IsOptional() {
			in = append(in, reflect.ValueOf(pageargs.Optional[int](args[m.Argument.Name])))
		} else if m.Argument != nil {
			in = append(in, reflect.ValueOf(args[m.Argument.Name]))
		}
		out := method.Func.Call(in)
		err, _ := out[len(out)-1].Interface().(error)
		return out[0].Interface(), err
	})
	field.IsConcurrent = m.ReadsWholeList
	return field
}
