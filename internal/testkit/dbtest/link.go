package dbtest

import (
	"io"
	"math"
	"net"
	"slices"
	"sync"
	"testing"
	"time"
)

// Link is a path to a test server that can be cut, so that a test can lose a server that other tests are using.
type Link struct {
	Address string // the database, by way of the link

	mutex sync.Mutex
	isCut bool
	ends  []net.Conn
	tear  *tear
}

type tear struct {
	after     int
	lastWords []byte
}

// NewLink returns a link to an Address of [Postgres] or [MySQL].
func NewLink(t testing.TB, address string) *Link {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	linked := parse(t, address)
	server := linked.Host
	linked.Host = listener.Addr().String()
	link := &Link{Address: linked.String()}
	t.Cleanup(func() {
		_ = listener.Close()
		link.Cut()
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			link.join(client, server)
		}
	}()
	return link
}

func (l *Link) join(client net.Conn, address string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.isCut {
		_ = client.Close()
		return
	}
	server, err := net.Dial("tcp", address)
	if err != nil {
		_ = client.Close()
		return
	}
	l.ends = append(l.ends, client, server)
	pass := func(to io.WriteCloser, from net.Conn) {
		_, _ = io.Copy(to, from)
		_ = to.Close()
	}
	go pass(answers{client, l}, server)
	go pass(server, client)
}

// answers is the way from the server to a client.
type answers struct {
	io.WriteCloser
	link *Link
}

func (a answers) Write(sent []byte) (int, error) {
	torn := a.link.tearWithin(len(sent))
	if torn == nil {
		return a.WriteCloser.Write(sent)
	}
	_, _ = a.WriteCloser.Write(slices.Concat(sent[:torn.after], torn.lastWords))
	return 0, io.ErrClosedPipe
}

func (l *Link) tearWithin(length int) (torn *tear) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.tear != nil && l.tear.after < length {
		torn, l.tear = l.tear, nil
	} else if l.tear != nil {
		l.tear.after -= length
	}
	return torn
}

// TearAfter lets so many more bytes come from the server, and then ends that connection with the last words.
// The function that it returns calls this off, and reports whether it had happened.
func (l *Link) TearAfter(length int, lastWords []byte) (wasTorn func() bool) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.tear = &tear{length, lastWords}
	return func() bool { return l.tearWithin(math.MaxInt) == nil }
}

// Cut drops every connection, and each new one until Mend.
func (l *Link) Cut() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, end := range l.ends {
		_ = end.Close()
	}
	l.isCut, l.ends = true, nil
}

// Mend lets connections through again.
func (l *Link) Mend() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.isCut = false
}

// Eventually waits for a condition that another process or goroutine brings about.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited a minute for %s", what)
		}
	}
}
