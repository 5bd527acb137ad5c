package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// The callers of the case member, and of the parts access and policies.
const (
	rareUser  = 1 // has written fewRows messages, spread over the table. They are all in the quiet channels that it has joined
	usualUser = 3 // has written one message in 20, and joined one channel in 5
	fewRows   = 100

	quietChannels = 5 // they come first
)

var (
	ownerRules = ruleFile{"owner.yml", `
User: {read: {}}
Message: {read: {where: {author: {eq: $sub}}}}
`}
	memberRules = ruleFile{"member.yml", `
User: {read: {}}
Channel: {read: {where: {members: {some: {user: {eq: $sub}}}}}}
Message: {read: {through: channel}}
`}
)

type ruleFile struct{ name, text string }

func (b *bench) pathOf(rules ruleFile) string { return filepath.Join(b.Work, rules.name) }

// openArgs serve under these rules, for a server that runs in the work directory.
func (r ruleFile) openArgs() []string {
	return []string{"open", "--rules", r.name, "--jwt-secret", jwtSecret, "--token", operatorKey}
}

// chat returns a database whose channels have members, with the indexes that doctor prints for both files of rules.
// On PostgreSQL it also has each rule as a policy.
func (b *bench) chat(ctx context.Context, e engine) (database, error) {
	db, err := b.prepare(ctx, database{engine: e, rows: b.Rows, hasMembers: true}, fmt.Sprint("chat_", b.Rows))
	if err != nil || b.indexed[db.address] {
		return db, err
	}
	b.indexed[db.address] = true
	for _, rules := range []ruleFile{ownerRules, memberRules} {
		if err := os.WriteFile(b.pathOf(rules), []byte(rules.text), 0o644); err != nil {
			return db, err
		}
		if err := b.followDoctor(ctx, db, rules); err != nil {
			return db, err
		}
	}
	if e.flag == "postgres" {
		return db, execute(ctx, db.address, slices.Concat(ownerPolicy, memberPolicy)...)
	}
	return db, nil
}

// followDoctor leaves out the indexes for orders that no request here asks for.
func (b *bench) followDoctor(ctx context.Context, db database, rules ruleFile) error {
	doctor := command(ctx, b.Work, b.Binary, "doctor", "--rules", b.pathOf(rules))
	doctor.Env = append(doctor.Env, "EDGEWISE_DB="+db.address)
	advice, err := doctor.CombinedOutput() // its status is 1 while any index is missing
	if !strings.HasPrefix(string(advice), "--") {
		return fmt.Errorf("edgewise doctor: %w\n%s", err, advice)
	}
	var indexes []string
	for line := range strings.Lines(string(advice)) {
		if strings.HasPrefix(line, "CREATE INDEX") && !strings.Contains(line, "text") && !strings.Contains(line, "reaction_count") && !strings.Contains(line, "name") {
			b.say("%s", strings.TrimSpace(line))
			indexes = append(indexes, line)
		}
	}
	if indexes == nil {
		return nil
	}
	return execute(ctx, db.address, append(indexes, db.engine.analyze())...)
}

func (e engine) analyze() string {
	return "ANALYZE" + when(e.flag == "mysql", " TABLE users, channels, members, messages")
}

func (b *bench) createChat(ctx context.Context, db database) error {
	b.say("creating %s messages in %s, in channels that have members", whole(db.rows), db.engine.title)
	step := db.rows / fewRows
	rareOr := func(rare any, usual string) string {
		return fmt.Sprintf("CASE WHEN id %% %d = 0 AND id <= %d THEN %v ELSE %s END", step, step*fewRows, rare, usual)
	}
	return db.fillChat(ctx, []string{
		"INSERT INTO users SELECT n + 1, 'A user' FROM digits",
		fmt.Sprintf("INSERT INTO channels SELECT n + 1, 'A channel' FROM digits WHERE n < %d", quietChannels+channelCount),
		fmt.Sprintf(`INSERT INTO members SELECT c.id, u.id FROM channels c, users u
			WHERE c.id <= %d AND u.id = 1 OR c.id > %[1]d AND u.id > 1 AND c.id %% 5 = u.id %% 5`, quietChannels),
	}, rareOr(fmt.Sprintf("1 + id / %d %% %d", step, quietChannels), fmt.Sprintf("%d + id %% %d", quietChannels+1, channelCount)), rareOr(rareUser, "2 + id % 20"))
}

// fillChat makes the tables, runs the statements that fill all but messages, and adds those. The statements may read the
// numbers below 1,000 from the table digits. A message's channel and author are expressions of its id.
func (db database) fillChat(ctx context.Context, statements []string, channel, author string) error {
	var digits []string
	for n := range 1000 {
		digits = append(digits, fmt.Sprintf("(%d)", n))
	}
	timeType, timeOfID := "datetime", "datetime(1700000000 + id, 'unixepoch')"
	switch db.engine.flag {
	case "postgres":
		timeType, timeOfID = "timestamptz", "to_timestamp(1700000000 + id)"
	case "mysql":
		timeOfID = "TIMESTAMP '2023-11-14 22:13:20' + INTERVAL id SECOND"
	}
	tables := []string{
		"CREATE TABLE digits (n integer)", "INSERT INTO digits VALUES " + strings.Join(digits, ", "),
		"CREATE TABLE users (id integer PRIMARY KEY, name varchar(40) NOT NULL)",
		"CREATE TABLE channels (id integer PRIMARY KEY, name varchar(40) NOT NULL)",
		`CREATE TABLE members (channel_id integer NOT NULL, user_id integer NOT NULL, PRIMARY KEY (channel_id, user_id),
			FOREIGN KEY (channel_id) REFERENCES channels (id), FOREIGN KEY (user_id) REFERENCES users (id))`,
		`CREATE TABLE messages (id integer PRIMARY KEY, channel_id integer NOT NULL, author_id integer NOT NULL, text varchar(200) NOT NULL,
			reaction_count integer NOT NULL, created_at ` + timeType + ` NOT NULL,
			FOREIGN KEY (channel_id) REFERENCES channels (id), FOREIGN KEY (author_id) REFERENCES users (id))`,
	}
	messages := fmt.Sprintf(`INSERT INTO messages SELECT id, %s, %s, 'A message of about the length that people write in a chat.', id %% 7, %s
		FROM (SELECT 1 + a.n + 1000 * b.n + 1000000 * c.n AS id FROM digits a, digits b, digits c WHERE b.n <= %d AND c.n <= %d) ids
		WHERE id <= %d ORDER BY id`, channel, author, timeOfID, db.rows/1000, (db.rows-1)/1_000_000, db.rows)
	return execute(ctx, db.address, slices.Concat(tables, statements, []string{messages, "DROP TABLE digits", db.engine.analyze()}, db.engine.settle)...)
}
