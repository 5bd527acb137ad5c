// Package relaytest proves, from your own tests and on your own database, the two things that package relay
// promises: every row comes exactly once, and a deep page costs what the first does. It only reads.
//
// # Every row once
//
// Fill a database as your tests usually do, with some ties and some NULLs, and call [Walk]:
//
//	func TestPosts(t *testing.T) {
//		db := openWithFixtures(t)
//		relaytest.Walk(t, db, model.Posts, model.Comments)
//	}
//
// It pages through each list in each of its orders, forward and backward, and compares that with the same query
// run whole. It finds a unique key that is not unique, a join that repeats rows, and a key that cannot be paged.
//
// # Flat pages
//
// [Indexes] asks the database how it would read a page from the middle of each order. If that is by a scan or a
// sort, the test fails with the statement that mends it:
//
//	relaytest.Indexes(t, db, model.Posts, model.Comments)
//
//	Post by Score: a deep page scans and sorts
//	    CREATE INDEX "posts_score_id_idx" ON "posts" ("score", "id");
//
// The tables may be tiny or empty, so a database that has just been migrated will do. [MissingIndexes] returns the
// same findings to a program. This package does not import "testing".
//
// # Your query, and your tenant
//
// Both take the *gorm.DB that your resolver would pass to [relay.List.Page], with its conditions and joins. A model's
// RelayScope is applied, and sees the handle's context:
//
//	relaytest.Walk(t, db.WithContext(asTenant).Where("published"), model.Posts)
//
// # Particular orders, and relations
//
// [Ordered] and [Nested] stand wherever a list does:
//
//	relaytest.Indexes(t, db,
//		relaytest.Ordered(model.Posts, relay.Order{Field: "Score", Desc: true}, relay.Order{Field: "CreatedAt"}),
//		relaytest.Nested(model.PostComments),
//	)
package relaytest
