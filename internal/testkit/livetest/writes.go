package livetest

import "fmt"

// A write draws the statements of one transaction. They may find no row, or break a constraint.
//
// None writes a row twice. A feed logs each version of a row, so a removal could name one that was in a caller's channel
// only halfway through a transaction.
type write func(d draw) []string

func one(format string, values ...any) []string { return []string{fmt.Sprintf(format, values...)} }

func (d draw) post(channel string) []string {
	return one("INSERT INTO messages VALUES (%d, %s, %s, %v, %s, %d)", d.lastMessage.Add(1), channel, d.user(), d.orNull(d.message()), d.text(), d.small())
}

func (d draw) join(channel, user string) []string {
	return one("INSERT INTO members VALUES (%s, %s, %d)", channel, user, d.small())
}

func (d draw) leave(channel, user string) []string {
	return one("DELETE FROM members WHERE channel_id = %s AND user_id = %s", channel, user)
}

func (d draw) rename() []string {
	return one("UPDATE users SET name = %s WHERE id = %s", d.text(), d.user())
}

var writes = []write{
	func(d draw) []string { return d.post(d.channel()) },
	func(d draw) []string { // as the one user who may read that email
		return one("INSERT INTO messages VALUES (%d, %s, %s, NULL, %s, 1)", d.lastMessage.Add(1), d.key(1), d.caller(), d.text())
	},
	func(d draw) []string {
		return one("UPDATE messages SET text = %s, stars = %d WHERE id = %d", d.text(), d.small(), d.message())
	},
	func(d draw) []string {
		return one("UPDATE messages SET stars = 3 - stars WHERE channel_id = %s", d.channel())
	},
	func(d draw) []string {
		return one("UPDATE messages SET channel_id = %s WHERE id = %d AND id > 1", d.channel(), d.message())
	},
	func(d draw) []string {
		return one("UPDATE messages SET author_id = %s, parent_id = %v WHERE id = %d", d.orNull(d.user()), d.orNull(d.message()), d.message())
	},
	func(d draw) []string { return one("DELETE FROM messages WHERE id = %d AND id > 1", d.message()) },

	draw.rename,
	func(d draw) []string {
		return one("UPDATE users SET age = (age + %d) %% 4, email = %s WHERE id = %s", 1+d.IntN(3), d.text(), d.user())
	},
	func(d draw) []string {
		return one("UPDATE users SET manager_id = %s WHERE id = %s", d.orNull(d.user()), d.user())
	},
	func(d draw) []string { // it cascades, or else brings the last user back
		if d.IntN(2) == 0 {
			return one("DELETE FROM users WHERE id = %s", d.key(users))
		}
		return one("INSERT INTO users VALUES (%s, %s, %s, %d, %s)", d.key(users), d.text(), d.text(), d.small(), d.caller())
	},

	func(d draw) []string {
		return one("UPDATE channels SET name = %s, openness = (openness + %d) %% 4 WHERE id = %s", d.text(), d.small(), d.channel())
	},
	func(d draw) []string {
		if d.IntN(2) == 0 {
			return one("DELETE FROM channels WHERE id = %s", d.key(channels))
		}
		return append(one("INSERT INTO channels VALUES (%s, %s, %d)", d.key(channels), d.text(), d.small()), d.post(d.key(channels))...)
	},

	func(d draw) []string { return d.join(d.channel(), d.caller()) },
	func(d draw) []string { return d.join(d.channel(), d.user()) },
	func(d draw) []string { return d.leave(d.channel(), d.user()) },
	func(d draw) []string {
		return one("UPDATE members SET level = (level + %d) %% 4 WHERE channel_id = %s", 1+d.IntN(3), d.channel())
	},
	func(d draw) []string {
		return one("UPDATE members SET channel_id = %s WHERE channel_id = %s AND user_id = %s", d.channel(), d.channel(), d.caller())
	},

	func(d draw) []string {
		return one("UPDATE labels SET name = %s WHERE id = %d", d.text(), 1+d.IntN(labels))
	},
	func(d draw) []string {
		return one("INSERT INTO message_labels SELECT id, %d FROM messages WHERE (id = 1 OR stars = %d) AND id NOT IN "+
			"(SELECT message_id FROM message_labels WHERE label_id = %[1]d)", 1+d.IntN(labels), d.small())
	},
	func(d draw) []string {
		return one("DELETE FROM message_labels WHERE label_id = %d AND message_id <= %d", 1+d.IntN(labels), d.message())
	},

	func(d draw) []string { // the caller must never hear of this message, unless they come back
		channel := d.channel()
		return append(d.post(channel), d.leave(channel, d.caller())...)
	},
	func(d draw) []string { // nor of the messages that went as they came
		channel := d.channel()
		return append(one("DELETE FROM messages WHERE channel_id = %s AND id > 1 AND stars < 2", channel), d.join(channel, d.caller())...)
	},
	func(d draw) []string {
		channel := d.channel()
		return append(append(d.join(channel, d.caller()), d.post(channel)...), d.rename()...)
	},
}
