// Package open tests edgewise open and edgewise schema as processes, on databases that are migrated under them.
//
// That their answers are a compiled project's is tested in internal/scaffold.
package open
