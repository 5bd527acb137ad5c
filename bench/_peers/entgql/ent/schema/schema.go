// Package schema describes the workspace's tables to ent.
//
// entgql wants one type for every id, and users have UUIDs, so all ids are strings in Go.
package schema

import (
	"os"

	"entgo.io/contrib/entgql"
	"entgo.io/ent"
	"entgo.io/ent/schema"
	"entgo.io/ent/schema/edge"
	"entgo.io/ent/schema/field"
)

// Message is a row of messages.
type Message struct{ ent.Schema }

// Fields implements [ent.Interface].
func (Message) Fields() []ent.Field {
	return []ent.Field{
		field.String("id"),
		field.String("channel_id"),
		field.String("author_id"),
		field.Text("text"),
		field.Int("reaction_count").Annotations(entgql.OrderField("REACTION_COUNT")),
		field.Time("created_at").Annotations(entgql.OrderField("CREATED_AT")),
		field.Time("updated_at").Annotations(entgql.OrderField("UPDATED_AT")),
		field.Time("edited_at").Optional().Nillable().Annotations(entgql.OrderField("EDITED_AT")),
	}
}

// Edges implements [ent.Interface].
func (Message) Edges() []ent.Edge {
	return []ent.Edge{
		edge.From("channel", Channel.Type).Ref("messages").Field("channel_id").Unique().Required(),
		edge.To("author", User.Type).Field("author_id").Unique().Required(),
	}
}

// Annotations implements [ent.Interface]. It is read when the code is generated.
func (Message) Annotations() []schema.Annotation {
	annotations := []schema.Annotation{entgql.QueryField(), entgql.RelayConnection()}
	if os.Getenv("MULTI_ORDER") != "" {
		return append(annotations, entgql.MultiOrder())
	}
	return annotations
}

// Channel is a row of channels.
type Channel struct{ ent.Schema }

// Fields implements [ent.Interface].
func (Channel) Fields() []ent.Field {
	return []ent.Field{
		field.String("id"),
		field.String("name"),
		field.Time("created_at").Annotations(entgql.OrderField("CREATED_AT")),
	}
}

// Edges implements [ent.Interface].
func (Channel) Edges() []ent.Edge {
	return []ent.Edge{edge.To("messages", Message.Type).Annotations(entgql.RelayConnection())}
}

// Annotations implements [ent.Interface].
func (Channel) Annotations() []schema.Annotation {
	return []schema.Annotation{entgql.QueryField(), entgql.RelayConnection()}
}

// User is a row of users.
type User struct{ ent.Schema }

// Fields implements [ent.Interface].
func (User) Fields() []ent.Field {
	return []ent.Field{field.String("id"), field.String("name")}
}
