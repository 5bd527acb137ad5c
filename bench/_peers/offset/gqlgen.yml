schema: [schema.graphqls]
exec:
  filename: graph/generated.go
  package: graph
model:
  filename: graph/models.go
  package: graph
autobind: [github.com/edgewise-go/edgewise/bench/peers/offset/model]
models:
  ID:
    model:
      - github.com/99designs/gqlgen/graphql.ID
      - github.com/99designs/gqlgen/graphql.IntID
skip_mod_tidy: true
skip_validation: true
