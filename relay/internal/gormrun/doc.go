// Package gormrun runs one statement through GORM, so that the caller's scopes, callbacks, hooks, preloads and replicas
// hold for it. It also keeps statements on one connection from colliding, and reports them to a tracer.
//
// Everything that relies on GORM's insides is here and nowhere else, and each such shortcut is proved in proofs.go before
// it is used. The package may import seek, pager, model and the small packages below those.
//
// Start with [Run], and then read scope.go.
package gormrun
