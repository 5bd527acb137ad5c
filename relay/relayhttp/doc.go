// Package relayhttp serves a [relay.List] over REST, in the paging styles that clients already know. The rows, ids
// and cursors are those of the list's GraphQL connection, so a client may move between the two in mid-walk.
//
// # Serving a list
//
// Name the fields that clients may see and filter by. Nothing else of the model is shown.
//
//	mux.Handle("/posts", relayhttp.Must(relayhttp.New(relayhttp.Source{
//		List: posts, DB: db, Fields: []string{"title", "createdAt", "author"}, Filters: []string{"author"}, Time: "createdAt",
//	})))
//
// [Source.Query] narrows the list for each request, and the model's RelayScope holds as it does everywhere.
// [Merge] serves several tables or databases as one list.
//
// # Asking for a page
//
//	?limit=50&cursor=C                 the rows after a cursor; before=C for those before, before=end for the last
//	?starting_after=ID                 the rows after an object; since_id is the same, ending_before the reverse
//	?page=3  or  ?offset=100           a numbered page, with a count of the whole list
//	?since=2024-05-01&until=1717200000 a window on [Source.Time], from since up to but not including until
//	?order_by=-score,created_at        any order that the list allows
//	?author=ID                         one of [Source.Filters]
//	?count=estimate                    also about how long the list is
//
// The answer has the rows under "data", the cursors under "response_metadata", and links to other pages both under
// "_links" and in a Link header.
//
// # Streaming
//
// With "Accept: application/x-ndjson" the answer is the whole list: a line {"cursor": …, "node": …} for each row,
// and then {"done": true}. A stream that fails ends with {"error": …} or with neither, and the cursor of any line
// resumes it. Nothing is held open in the database while the client reads. A stream stops early at before, and
// [Handler.Splits] gives the links to several that make up the list.
//
// # Errors
//
// A failure is application/problem+json whose "code" is a [relay.Code]. A parameter that is unknown, repeated or in
// conflict with another is refused by name, never ignored.
//
// # What is not promised
//
// Neither a walk nor a stream is a snapshot. Numbered pages repeat and lose rows when earlier ones are added or
// removed. The handler does not ask who is calling: wrap it, or refuse in [Source.Query].
package relayhttp
