schema:
  - graph/*.graphqls
exec:
  filename: graph/generated.go
model:
  filename: graph/models_gen.go
resolver:
  layout: follow-schema
  dir: graph
autobind:
  - example.com/app/store
models:
  ID:
    model: github.com/99designs/gqlgen/graphql.UintID
