package scaffold

import (
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

// progress says what init is doing, and says so again while that lasts.
type progress struct {
	io.Writer
	detail atomic.Pointer[string]
}

const longestSilence = 10 * time.Second

func (p *progress) step(doing string, do func() error) error {
	fmt.Fprintln(p, doing, "…")
	return p.watch(do)
}

// ifSlow is step for work that is often over at once, and then needs no word.
func (p *progress) ifSlow(doing string, do func() error) error {
	said := make(chan struct{})
	timer := time.AfterFunc(time.Second, func() {
		fmt.Fprintln(p, doing, "…")
		close(said)
	})
	err := p.watch(do)
	if !timer.Stop() {
		<-said
	}
	return err
}

func (p *progress) watch(do func() error) error {
	p.detail.Store(new("still working"))
	start, done := time.Now(), make(chan struct{})
	var ticking sync.WaitGroup
	ticking.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(longestSilence):
				fmt.Fprintf(p, "    %s, after %s\n", *p.detail.Load(), time.Since(start).Round(time.Second))
			}
		}
	})
	defer ticking.Wait()
	defer close(done)
	return do()
}

// at names the part of a step that is under way.
func (p *progress) at(format string, a ...any) { p.detail.Store(new(fmt.Sprintf(format, a...))) }
