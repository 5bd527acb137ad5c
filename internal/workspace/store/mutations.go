package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/model"
	"github.com/edgewise-go/edgewise/relay"
)

// CreateTeam adds a team, whose name no other may have.
func (s *Store) CreateTeam(ctx context.Context, name string) (*model.Team, error) {
	if err := checkName("name", name); err != nil {
		return nil, err
	}
	team, err := insert(ctx, s, model.Team{Name: name, CreatedAt: s.now()})
	if errors.Is(err, relay.ErrConflict) {
		return nil, relay.ErrConflict.Wrap(err, fmt.Sprintf("name: a team called %q exists; choose another name", name))
	}
	return team, err
}

// CreateUser adds a user to a team. The title may be nil.
func (s *Store) CreateUser(ctx context.Context, team, name string, title *string) (*model.User, error) {
	err := checkName("name", name)
	if err == nil && title != nil {
		err = checkName("title", *title)
	}
	if err != nil {
		return nil, err
	}
	parent, err := find(ctx, s, model.Teams, "team", team)
	if err != nil {
		return nil, err
	}
	return insert(ctx, s, model.User{ID: uuid.New(), TeamID: &parent.ID, Name: name, Title: title, CreatedAt: s.now()})
}

// CreateChannel adds a channel, whose name no other in its team may have.
func (s *Store) CreateChannel(ctx context.Context, team, name string) (*model.Channel, error) {
	if err := checkName("name", name); err != nil {
		return nil, err
	}
	parent, err := find(ctx, s, model.Teams, "team", team)
	if err != nil {
		return nil, err
	}
	channel, err := insert(ctx, s, model.Channel{TeamID: parent.ID, Name: name, CreatedAt: s.now()})
	if errors.Is(err, relay.ErrConflict) {
		return nil, relay.ErrConflict.Wrap(err, fmt.Sprintf("name: the team has a channel called %q; choose another name", name))
	}
	return channel, err
}

// AddFile shares a link in a channel.
func (s *Store) AddFile(ctx context.Context, channel, name, url string) (*model.File, error) {
	if err := cmp.Or(checkName("name", name), checkURL(url)); err != nil {
		return nil, err
	}
	parent, err := find(ctx, s, model.Channels, "channel", channel)
	if err != nil {
		return nil, err
	}
	return insert(ctx, s, model.File{ChannelID: parent.ID, Name: name, URL: url, CreatedAt: s.now()})
}

// PostMessage adds a message, written now unless createdAt says when.
func (s *Store) PostMessage(ctx context.Context, channel, author, text string, createdAt *time.Time) (*model.Message, error) {
	at := s.now()
	if createdAt != nil {
		at = storable(*createdAt)
	}
	if err := cmp.Or(s.checkMessage(text), checkTime("createdAt", at)); err != nil {
		return nil, err
	}
	parent, err := find(ctx, s, model.Channels, "channel", channel)
	if err != nil {
		return nil, err
	}
	user, err := find(ctx, s, model.Users, "author", author)
	if err != nil {
		return nil, err
	}
	return insert(ctx, s, model.Message{ChannelID: parent.ID, AuthorID: user.ID, Text: text, CreatedAt: at, UpdatedAt: at})
}

// EditMessage replaces a message's text.
func (s *Store) EditMessage(ctx context.Context, id, text string) (*model.Message, error) {
	if err := s.checkMessage(text); err != nil {
		return nil, err
	}
	now := s.now()
	return s.updateMessage(ctx, id, map[string]any{"text": text, "edited_at": now, "updated_at": now})
}

// ReactToMessage adds one to a message's reactions. The database does the sum, so none is lost.
func (s *Store) ReactToMessage(ctx context.Context, id string) (*model.Message, error) {
	return s.updateMessage(ctx, id, map[string]any{"reaction_count": gorm.Expr("reaction_count + 1"), "updated_at": s.now()})
}

// DeleteMessage removes a message for good.
func (s *Store) DeleteMessage(ctx context.Context, id string) error {
	message, err := find(ctx, s, model.Messages, "id", id)
	if err != nil {
		return err
	}
	return s.DB.Write(ctx, func(tx *gorm.DB) error {
		deleted := tx.Delete(&model.Message{}, message.ID)
		if deleted.Error == nil && deleted.RowsAffected == 0 {
			return notFound(model.Messages, "id")
		}
		return deleted.Error
	})
}

func (s *Store) updateMessage(ctx context.Context, id string, changes map[string]any) (*model.Message, error) {
	message, err := find(ctx, s, model.Messages, "id", id)
	if err != nil {
		return nil, err
	}
	var stored model.Message
	err = s.DB.Write(ctx, func(tx *gorm.DB) error {
		stored = model.Message{}
		if err := tx.Model(&model.Message{ID: message.ID}).UpdateColumns(changes).Error; err != nil {
			return err
		}
		read := tx.Find(&stored, message.ID)
		if read.Error == nil && read.RowsAffected == 0 {
			return notFound(model.Messages, "id")
		}
		return read.Error
	})
	if err != nil {
		return nil, err
	}
	return &stored, nil
}

// find resolves a global id. It runs before the transaction, to keep SQLite's one writer free, and so that MySQL
// takes its snapshot only after the write has its lock.
func find[T any](ctx context.Context, s *Store, list *relay.List[T], field, id string) (*T, error) {
	rows, err := list.Get(database.OnPrimary(ctx), s.DB.DB, id)
	if errors.Is(err, relay.ErrInvalidArgument) {
		_, message := relay.Public(err)
		return nil, relay.ErrInvalidArgument.Errorf("%s: %s", field, message)
	}
	if err != nil {
		return nil, err
	}
	if rows[0] == nil {
		return nil, notFound(list, field)
	}
	return rows[0], nil
}

func notFound(list relay.AnyList, field string) error {
	return relay.ErrNotFound.Errorf("%s: no %s has this id", field, list.Name())
}

// insert returns the row as the database stored it.
func insert[T any](ctx context.Context, s *Store, row T) (*T, error) {
	var stored T
	err := s.DB.Write(ctx, func(tx *gorm.DB) error {
		stored = row // an attempt that was rolled back must not leave its id
		if err := tx.Create(&stored).Error; err != nil {
			return err
		}
		return tx.Take(&stored).Error
	})
	if err != nil {
		return nil, err
	}
	return &stored, nil
}
