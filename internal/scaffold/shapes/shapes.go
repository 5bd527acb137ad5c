// Package shapes registers with GORM the serializers that --as needs. A project from init gets a copy of their file.
package shapes

import (
	_ "embed"
	"strings"
)

//go:embed serializers.go
var serializers string

// Source returns the serializers as a file of another package.
func Source(pkg string) string {
	return strings.Replace(serializers, "package shapes", "package "+pkg, 1)
}
