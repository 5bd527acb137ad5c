package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
)

// A request is a GraphQL operation.
type request struct {
	Query         string         `json:"query,omitempty"`
	OperationName string         `json:"operationName,omitempty"`
	Variables     map[string]any `json:"variables,omitempty"`

	token string
}

// A probe is a request as it goes on the wire, with the response that it had before any timing.
// Every timed response must be the same, byte for byte.
type probe struct {
	host       string
	wire, want []byte
}

// newProbe sends a request once.
func newProbe(ctx context.Context, host string, r request) (*probe, error) {
	body, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	wire := fmt.Appendf(nil, "POST /query HTTP/1.1\r\nHost: %s\r\n%sContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s",
		host, when(r.token != "", "Authorization: Bearer "+r.token+"\r\n"), len(body), body)
	c, err := dial(ctx, host)
	if err != nil {
		return nil, err
	}
	defer c.close()
	if err := c.exchange(wire); err != nil {
		return nil, err
	}
	return &probe{host, wire, c.body.Bytes()}, nil
}

// A connection spends far less than net/http's client, which has two goroutines for each and encodes every request.
type connection struct {
	socket  net.Conn
	reader  *bufio.Reader
	body    bytes.Buffer
	unwatch func() bool
}

func dial(ctx context.Context, host string) (*connection, error) {
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", host)
	if err != nil {
		return nil, err
	}
	unwatch := context.AfterFunc(ctx, func() { _ = socket.Close() })
	return &connection{socket: socket, reader: bufio.NewReaderSize(socket, 64<<10), unwatch: unwatch}, nil
}

func (c *connection) close() {
	c.unwatch()
	_ = c.socket.Close()
}

func (c *connection) exchange(wire []byte) error {
	if err := c.socket.SetDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	if _, err := c.socket.Write(wire); err != nil {
		return err
	}
	response, err := http.ReadResponse(c.reader, nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	c.body.Reset()
	if _, err := c.body.ReadFrom(response.Body); err != nil {
		return err
	}
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("the response is %s: %.300s", response.Status, &c.body)
	}
	return nil
}

// time returns the milliseconds from a probe's first byte to its response's last.
func (c *connection) time(p *probe) (float64, error) {
	start := time.Now()
	err := c.exchange(p.wire)
	elapsed := time.Since(start)
	if err == nil && !bytes.Equal(c.body.Bytes(), p.want) {
		err = fmt.Errorf("a timed response is not the one that was checked: %.300s", &c.body)
	}
	return elapsed.Seconds() * 1000, err
}

// A turn is one spell of load.
type turn struct {
	elapsed   time.Duration
	latencies []float64 // in milliseconds
}

// load repeats a probe on each connection, at least once and until the time is up.
// Requests that are then under way are waited for, and counted.
func (p *probe) load(ctx context.Context, connections int, length time.Duration) (turn, error) {
	group, ctx := errgroup.WithContext(ctx)
	var open []*connection
	for range connections {
		c, err := dial(ctx, p.host)
		if err != nil {
			return turn{}, err
		}
		defer c.close()
		open = append(open, c)
	}
	latencies := make([][]float64, connections)
	start := time.Now()
	for i, c := range open {
		group.Go(func() error {
			for {
				latency, err := c.time(p)
				latencies[i] = append(latencies[i], latency)
				if err != nil || time.Since(start) >= length {
					return err
				}
			}
		})
	}
	err := group.Wait()
	return turn{time.Since(start), slices.Concat(latencies...)}, err
}
