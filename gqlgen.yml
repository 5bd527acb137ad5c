# Read by `go generate ./...`, which runs gqlgen with the relaygen plugin: see docs/plugin.md.
schema:
  - schema.graphqls

exec:
  filename: graph/generated.go
  package: graph

model:
  filename: graph/models_gen.go
  package: graph

resolver:
  layout: follow-schema
  dir: graph
  package: graph

autobind:
  - github.com/edgewise-go/edgewise/model

models:
  Time:
    model: github.com/edgewise-go/edgewise/relay/relaygql.Time
  MessagePayload:
    fields:
      edge:
        resolver: true

local_prefix: github.com/edgewise-go/edgewise
skip_mod_tidy: true
omit_complexity: true
omit_root_models: true
omit_resolver_fields: true
omit_gqlgen_version_in_file_notice: true
