// The benchmark builds this module in a workspace with Edgewise, which supplies gqlgen, GORM and the drivers.
module github.com/edgewise-go/edgewise/bench/peers

go 1.26.8

require (
	entgo.io/contrib v0.7.0
	entgo.io/ent v0.14.6
	github.com/dosco/graphjin/core/v3 v3.1.0
)

require (
	ariga.io/atlas v0.36.2-0.20250730182955-2c6300d0a3e1 // indirect
	github.com/hashicorp/go-multierror v1.1.1 // indirect
	github.com/hashicorp/golang-lru v0.5.4 // indirect
)
