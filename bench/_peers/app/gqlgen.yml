schema: [schema.graphqls]
exec:
  filename: graph/generated.go
  package: graph
model:
  filename: graph/models.go
  package: graph
resolver:
  layout: follow-schema
  dir: graph
autobind: [github.com/edgewise-go/edgewise/bench/peers/app/model]
skip_mod_tidy: true
skip_validation: true
