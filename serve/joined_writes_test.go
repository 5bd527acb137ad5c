package serve

import (
	"bytes"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"
)

func TestJoinedWritesArriveWholeAndAreNotHeldBack(t *testing.T) {
	sizes := []int{1, 4096, 8192, 8193, 0, 3000, 12288, 100_000, 4095, 8200, 1 << 20}
	text := make([]byte, 2<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(text)
	total := 0
	for _, size := range sizes {
		total += size
	}
	received := make(chan struct{})
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(plain http.ResponseWriter, r *http.Request) {
		w, rest := joinWrites(plain, r), text
		if w == plain {
			t.Error("the writes are not joined")
		}
		if r.URL.Path == "/length" {
			w.Header().Set("Content-Length", strconv.Itoa(total))
		}
		for _, size := range sizes {
			if n, err := w.Write(rest[:size]); n != size || err != nil {
				t.Errorf("writing %d bytes gave %d, %v", size, n, err)
			}
			rest = rest[size:]
			_ = http.NewResponseController(w).Flush()
			<-received
		}
	}))
	server.Listener, server.Config.ConnContext = joiningListener{server.Listener.(*net.TCPListener)}, withConn
	server.Start()
	defer server.Close()

	for _, path := range []string{"/chunks", "/length", "/chunks"} {
		response, err := server.Client().Get(server.URL + path)
		if err != nil {
			t.Fatal(err)
		}
		rest := text
		for _, size := range sizes {
			got := make([]byte, size)
			if _, err := io.ReadFull(response.Body, got); err != nil || !bytes.Equal(got, rest[:size]) {
				t.Errorf("%s: a write of %d bytes did not arrive as it was: %v", path, size, err)
			}
			rest = rest[size:]
			received <- struct{}{}
		}
		_, _ = io.Copy(io.Discard, response.Body)
		_ = response.Body.Close()
	}
}
