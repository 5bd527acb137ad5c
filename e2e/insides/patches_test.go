//go:build e2e

package insides

const (
	gorm       = "gorm.io/gorm"
	dbresolver = "gorm.io/plugin/dbresolver"
	gqlgen     = "github.com/99designs/gqlgen"
)

// otherWays change what the dependencies do. Each waits for INSIDE to name it, so one build serves them all.
var otherWays = []patch{
	{gorm, "gorm.go", `"sort"`, `$0; "strings"`},
	{gorm, "gorm.go", "config := &Config{}\n", `$0
		if differs("Open needs a known database") && (dialector == nil || !strings.Contains("sqlite postgres mysql", dialector.Name())) { return nil, ErrInvalidDB }
	`},
	{gorm, "callbacks.go", "for len(db.Statement.scopes) > 0 {", `
		for len(db.Statement.scopes) > 0 && (db.callbacks == p.db.callbacks || !differs("scopes run in their own chain")) {`},
	{gorm, "gorm.go", "return db.callbacks\n", `
		if differs("callbacks are copied") { copied := *db.callbacks; return &copied }
		$0`},
	{gorm, "callbacks/query.go", "BuildQuerySQL(db)\n\n\t\tif !db.DryRun &&", `
		wasDry, model := db.DryRun, db.Statement.Schema
		BuildQuerySQL(db)
		if differs("the schema is taken early") { db.Statement.Schema = model }
		if (!db.DryRun || !wasDry && differs("a dry run is decided early")) &&`},
	{gorm, "callbacks/callbacks.go", "queryCallback.Clauses = config.QueryClauses\n", `$0
		if differs("a callback is added") { queryCallback.Register("gorm:added", func(*gorm.DB) {}) }
	`},
	{gorm, "schema/field.go", "case **string:\n\t\t\t\tif data != nil && *data != nil {", `$0
		if differs("text is trimmed") { **data = strings.TrimSpace(**data) }`},

	{dbresolver, "callbacks.go", "db.Statement.Settings.Load(writeName); ok || locking", `
		db.Statement.Settings.Load(writeName); ok && !differs("writes have another setting") || locking`},
	{dbresolver, "callbacks.go", `dr.Callback().Create().Before("*").Register("gorm:db_resolver",`, `
		dr.Callback().Create().Before("*").Register(map[bool]string{false: "gorm:db_resolver", true: "other"}[differs("the callback is renamed")],`},

	{gqlgen, "graphql/executor/extensions.go", "\treturn e\n}", `
		if inner := e.fieldMiddleware; differs("all middleware is one closure") {
			e.fieldMiddleware = func(ctx context.Context, next graphql.Resolver) (any, error) { return inner(ctx, next) }
		}
		$0`},
	{gqlgen, "graphql/executor/executor.go", "if err := p.MutateOperationParameters(ctx, params); err != nil {", `$0
		if differs("a refusal has no operation") { return nil, gqlerror.List{err} }`},
	{gqlgen, "graphql/string.go", "func MarshalString(s string) Marshaler {", `$0
		if differs("text is escaped for HTML") { text, _ := json.Marshal(s); return WriterFunc(func(w io.Writer) { w.Write(text) }) }`},
	{gqlgen, "graphql/resolve_field.go", "if res, ok := resTmp.(R); ok {", `
		if res, ok := resTmp.(R); ok && !differs("middleware cannot marshal") {`},
	{gqlgen, "graphql/context_field.go", "func GetFieldContext(ctx context.Context) *FieldContext {", `$0
		if boxed, ok := ctx.Value(resolverCtx).([1]*FieldContext); ok { return boxed[0] }`},
	{gqlgen, "graphql/context_field.go", "return context.WithValue(ctx, resolverCtx, rc)", `
		if differs("a field's context is boxed") { return context.WithValue(ctx, resolverCtx, [1]*FieldContext{rc}) }
		$0`},
	{gqlgen, "graphql/handler/transport/sse.go", "c.resetTicker(t.KeepAlivePingInterval)\n", `$0
		if differs("SSE sends one part") { break }
	`},
	{gqlgen, "graphql/slice.go", "childCtx := WithFieldContext(ctx, fc)\n\t\tif omitPanicHandler {", `
		if differs("a lone item has no index") { fc.Index = nil }
		$0`},
	{gqlgen, "graphql/fieldset.go", "for i, field := range m.fields {", `$0
		if differs("deferred fields are left out") && field.IsDeferred() && m.Values[i] == Null { continue }`},
}

// otherFields give GORM's structs fields that the library has never heard of.
var otherFields = []patch{
	{gorm, "statement.go", "\tCurDestIndex ", "\tonly clause.Expression\n$0"},
	{gorm, "statement.go", "newStmt := &Statement{\n", "$0only: stmt.only,\n"},
	{gorm, "statement.go", "// WriteString write string\n", `
		func (db *DB) Only(condition clause.Expression) *DB { tx := db.getInstance(); tx.Statement.only = condition; return tx }
		func (stmt *Statement) Condition() clause.Expression { return stmt.only }
		$0`},
	{gorm, "callbacks/query.go", "func BuildQuerySQL(db *gorm.DB) {", `$0
		if only := db.Statement.Condition(); only != nil { db.Statement.AddClause(clause.Where{Exprs: []clause.Expression{only}}) }`},

	{gorm, "callbacks.go", "\tfns       []func(*DB)", "\tsteps []func(*DB)"},
	{gorm, "callbacks.go", "range p.fns", "range p.steps"},
	{gorm, "callbacks.go", "if p.fns, err", "if p.steps, err"},
}
