schema: [schema.graphqls]
exec: { filename: generated.go, package: probe }
model: { filename: generated_models.go, package: probe }
omit_complexity: true
omit_getters: true
skip_mod_tidy: true
skip_validation: true
models:
  Raw: { model: github.com/edgewise-go/edgewise/relay/relaygql/internal/probe.Raw }
  Item:
    fields:
      self: { resolver: true }
      children: { resolver: true }
      act: { resolver: true }
