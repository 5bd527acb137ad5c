package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/client"
)

var signedIn = client.AddHeader("Authorization", "Bearer demo")

func newClient(t *testing.T) *client.Client {
	db, err := open(filepath.Join(t.TempDir(), "app.db"))
	if err != nil {
		t.Fatal(err)
	}
	return client.New(newHandler(db))
}

// want checks that an answer, with its quotes taken out, holds a text.
func want(t *testing.T, c *client.Client, query, text string, options ...client.Option) {
	t.Helper()
	response, err := c.RawPost(query, options...)
	if err != nil {
		t.Fatal(err)
	}
	answer, _ := json.Marshal(response)
	if got := strings.ReplaceAll(string(answer), `"`, ""); !strings.Contains(got, text) {
		t.Errorf("%s\ngot  %s\nwant %s", query, got, text)
	}
}

func TestPosts(t *testing.T) {
	const query = `{ posts { id title author { name } } }`
	c := newClient(t)
	want(t, c, query, `[{author:{name:Demo},id:1,title:Keys},{author:{name:Demo},id:3,title:Edges}]`, signedIn)
	want(t, c, query, `Data:null,Errors:[{message:sorry: unauthorized,`)
}

func TestPost(t *testing.T) {
	c := newClient(t)
	want(t, c, `{ post(id: "3") { title } }`, `{post:{title:Edges}}`, signedIn)
	want(t, c, `{ post(id: "2") { title } }`, `message:sorry: record not found,`, signedIn)
}

func TestPersistedQuery(t *testing.T) {
	const query = `{ post(id: "1") { title } }`
	hash := client.Extensions(map[string]any{
		"persistedQuery": map[string]any{"version": 1, "sha256Hash": fmt.Sprintf("%x", sha256.Sum256([]byte(query)))},
	})
	c := newClient(t)
	want(t, c, "", "PERSISTED_QUERY_NOT_FOUND", signedIn, hash)
	want(t, c, query, "{title:Keys}", signedIn, hash)
	want(t, c, "", "{title:Keys}", signedIn, hash)
}

func TestAnUploadReachesASubscriber(t *testing.T) {
	const subscribe = `subscription { newest { text } }`
	c := newClient(t)
	var event struct{ Newest struct{ Text string } }
	if err := c.WebsocketOnce(subscribe, &event); err == nil || !strings.Contains(err.Error(), "unauthorized") {
		t.Errorf("a stranger subscribed: %v", err)
	}
	events := c.WebsocketWithPayload(subscribe, map[string]any{"Authorization": "Bearer demo"})
	defer func() { _ = events.Close() }()
	if err := events.Next(&event); err != nil {
		t.Fatal(err)
	}

	name := filepath.Join(t.TempDir(), "post.txt")
	if err := os.WriteFile(name, []byte("Seek, and do not skip."), 0o644); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(name)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	want(t, c, `mutation($text: Upload!) { publish(title: "Cursors", text: $text) { id } }`, `{publish:{id:4}}`,
		signedIn, client.Var("text", file), client.WithFiles())
	if err := events.Next(&event); err != nil || event.Newest.Text != "Seek, and do not skip." {
		t.Errorf("got %+v, %v", event, err)
	}
}
