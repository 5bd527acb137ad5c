//go:build e2e

package writes_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/buildtest"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
)

func TestAProjectWritesAsOpenDoes(t *testing.T) {
	if err := buildtest.Hasten(); err != nil {
		t.Fatal(err)
	}
	s, lock := newSite(t, dbtest.SQLite, chat), filepath.Join(t.TempDir(), "edgewise.lock")
	rules := s.write("rules.yml", "viewer: {type: User, key: $sub}"+chatRules)
	s.edgewise("schema", "--lock", lock)
	s.dir = filepath.Join(buildtest.Dir(t), "chatapi")
	contains(t, s.edgewise("init", "--lock", lock, "--rules", rules, "--source", "../..", s.dir), "and writes to 8")
	s.addTheManualsResolver()
	s.goTool("build", "-o", "server", ".")

	process := processtest.StartProgram(t, s.dir, "./server", "--listen", "127.0.0.1:0", "--token", operatorsToken, "--jwt-secret", secret)
	c := client{process.Serving(t), t, operatorsToken, new(sync.Map)}
	for _, part := range []func(*site, client){whoMay, newRows, selfGrants, oracles, viewerCan, changesUnderGrants} {
		part(s, c)
	}
	c.as("2").gets("{ viewer { name } }", "{viewer:{name:Bo}}")
	c.anonymous().gets("{ viewer { name } }", "{viewer:null}")

	const invitation = "invite(channel: #channel(2), user: #user(3)) { userId }"
	c.as("2").does(invitation, "NOT_FOUND input.channel")
	c.as("1").does("a: "+invitation+" b: "+invitation, "CONFLICT")
	c.as("1").does(invitation, "{userId:3}")
	c.as("1").does("invite(channel: #channel(2), user: #user(2)) { userId }", "{userId:2}")
	c.Await(t, "mail to 2")
	if sent := regexp.MustCompile(`mail to \d+`).FindAllString(c.Output(), -1); strings.Join(sent, ", ") != "mail to 3, mail to 2" {
		t.Errorf("want one mail for each invitation that was committed, and got %q", sent)
	}
}

func (s *site) addTheManualsResolver() {
	manual := s.read("../../docs/access-in-go.md")
	block := func(start string) string {
		return regexp.MustCompile("(?s)```\\w+\n(" + start + ".*?)\n```").FindStringSubmatch(manual)[1]
	}
	s.write("mutations.graphqls", s.read(s.dir+"/mutations.graphqls")+block("extend"))
	s.goTool("generate", "./...")

	const resolvers = "graph/mutations.resolvers.go"
	stub := regexp.MustCompile(`(?s)func \(r \*mutationResolver\) Invite\(.*?\n}`)
	filled := stub.ReplaceAllLiteralString(s.read(s.dir+"/"+resolvers), block("func"))
	s.write(resolvers, filled+`
		func sendInvitation(_ context.Context, to *model.Member) { fmt.Println("mail to", to.UserID) }`)
}

func (s *site) read(path string) string {
	s.t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		s.t.Fatal(err)
	}
	return string(text)
}

func (s *site) goTool(args ...string) {
	s.t.Helper()
	tool := exec.CommandContext(s.t.Context(), "go", args...)
	tool.Dir = s.dir
	if printed, err := tool.CombinedOutput(); err != nil {
		s.t.Fatalf("go %s: %v\n%s", args[0], err, printed)
	}
}
