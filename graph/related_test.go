package graph_test

import (
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

func TestRelatedFiltersAndOrdersGiveWhatSQLGives(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		w := seeded(t, s)
		check(t, w.DB.Exec("UPDATE users SET team_id = NULL WHERE name < 'M'").Error)
		const joined = "SELECT m.text FROM messages m JOIN users u ON u.id = m.author_id JOIN channels c ON c.id = m.channel_id "
		for args, sql := range map[string]string{
			`orderBy: {field: AUTHOR_NAME}`: "ORDER BY u.name, m.id",
			`orderBy: [{field: CHANNEL_NAME, direction: DESC}, {field: CREATED_AT}], where: {authorWhere: {name: {gte: "M"}}}`: "WHERE u.name >= 'M' ORDER BY c.name DESC, m.created_at, m.id",
			`where: {not: {authorWhere: {teamWhere: {}}}, createdAt: {gt: "2001-01-01"}}`:                                      "WHERE u.team_id IS NULL ORDER BY m.created_at, m.id",
			`where: {channelWhere: {messages: {some: {editedAt: {isNull: false}}}}}`:                                           "WHERE c.id IN (SELECT channel_id FROM messages WHERE edited_at IS NOT NULL) ORDER BY m.created_at, m.id",
		} {
			var want []string
			if check(t, w.DB.Raw(joined+sql).Scan(&want).Error); len(want) == 0 {
				t.Errorf("%s gives no rows, so it proves little", sql)
			}
			equal(t, args, mapped(w.walk(t, "messages", args, "text", 17), func(n node) string { return n.Text }), want)
		}
	})
}
