// Package budget bounds what operations use: memory, goroutines and database connections. The limits on a query's
// text bound what it may ask for; this package bounds what answering takes, as the work is done.
//
// It knows nothing of GORM or gqlgen, and may import ctxreads and fault. Start with [Account], which an operation carries
// in its context. [Event] paces the events of subscriptions.
package budget
