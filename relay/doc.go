// Package relay pages any GORM query as a Relay cursor connection.
//
// It makes one promise. A row that exists, with its sort key unchanged, for a whole walk is returned exactly once, in
// any order and either direction. With a matching index, the last page costs what the first does.
//
// The package knows GORM, and nothing of GraphQL or HTTP. It links no database driver.
//
// # Paging a model
//
// Define a [List] once, saying what clients may order by:
//
//	var posts = relay.MustList[Post](relay.Config{
//		Sortable: []string{"PublishedAt", "Title"},
//		Order:    []relay.Order{{Field: "PublishedAt", Desc: true}},
//	})
//
// Then hand it a query and the client's arguments:
//
//	page, err := posts.Page(ctx, db.Where("draft = ?", false), relay.Args{First: first, After: after})
//
// The [Connection] reads its edges, flags and count only when each is asked for. [List.All] walks every page.
// Pages that share a transaction take turns on it, and [InTurn] lets your own statements join them.
//
// # Filters and ids
//
// [Where], [And], [Or] and [Not] carry a client's conditions. [List.ID] gives a row an opaque global id, which
// [List.Get] finds again, and [List.Key] reads with no SQL. [List.Edge] gives a new row the cursor that pages will have.
//
// # Nested connections
//
// A [Relation] pages a parent's children, or loads its one child. Under [WithBatching] it does so for a whole page of
// parents in one statement, at any depth.
//
// # Changes
//
// Take [Connection.ChangeToken] before a walk, and [List.Changes] gives all that has happened since; [List.Watch] gives
// it as it happens. The table needs the triggers that package relayfeed installs. [Sessions] ends a user's watches and
// subscriptions when they sign out.
//
// # Very large lists
//
// [Connection.Splits] cuts a list into windows that can be read side by side, and [Connection.EstimatedCount] is a
// total that costs about a page.
//
// # Other schemes
//
// [Args] can also skip rows or centre a page on one. [Config.Offsets] pages a query that has no key. [Merge] pages
// several tables or databases as one list. [List.PageSlice] and [List.PageFetcher] page rows that are in no database.
//
// # Limits, sealing and errors
//
// [Settings] changes the limits, and seals cursors so that clients can neither read nor forge them. A cursor is a
// position, not a permission: the query's conditions are applied again on every page. Every error has a [Code], and
// [Public] gives the part of it that a client may see.
//
// # What is not promised
//
// Pages alone are not a snapshot. A row that is added, removed or given a new sort key during a walk may be seen or missed,
// and one that moves may be seen twice. A sort expression must give the same value each time.
//
// SQLite, PostgreSQL and MySQL each get SQL of their own. Any other GORM dialect gets portable SQL, which takes keys
// as the driver reads them, and loads a relation's pages one parent at a time.
package relay
