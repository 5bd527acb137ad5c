schema: [ent.graphqls, own.graphqls]
exec:
  filename: graph/generated.go
  package: graph
model:
  filename: graph/models.go
  package: graph
autobind: [github.com/edgewise-go/edgewise/bench/peers/entgql/ent]
models:
  Node:
    model: github.com/edgewise-go/edgewise/bench/peers/entgql/ent.Noder
skip_mod_tidy: true
skip_validation: true
