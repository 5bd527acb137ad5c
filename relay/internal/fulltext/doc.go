// Package fulltext is full-text search: what a person's words mean, the index that finds them in each database, and the SQL
// that matches and ranks a row.
//
// It knows nothing of lists or of GORM. Start with [Parse], then [Table.Find], whose [Index] writes the SQL.
// [Table.Installation] plans an index where there is none.
package fulltext
