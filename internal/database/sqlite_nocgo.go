//go:build !cgo

package database

const haveSQLite = false

func sqliteKind(error) failureKind { return unknown }
