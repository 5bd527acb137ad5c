// Package insides runs the library on copies of GORM, gqlgen and dbresolver whose insides have been changed. The
// programs that it builds on them are the tests in the folders lists and server.
package insides
