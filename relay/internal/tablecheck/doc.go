// Package tablecheck compares lists with the database that they will read, so that a server can say at its start what
// would make pages fail.
//
// It goes round scopes and callbacks, which may need a tenant. It may import engine and all that engine may. Start with [Missing].
package tablecheck
