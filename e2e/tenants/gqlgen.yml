schema: [schema.graphqls]
exec: { filename: generated.go, package: tenants }
model: { filename: generated_models.go, package: tenants }
resolver: { layout: follow-schema, dir: ., package: tenants }
autobind: [github.com/edgewise-go/edgewise/e2e/tenants/model]
local_prefix: github.com/edgewise-go/edgewise
omit_complexity: true
omit_root_models: true
omit_gqlgen_version_in_file_notice: true
skip_mod_tidy: true
skip_validation: true
