package command

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progress draws a bar for each stage. What cannot be drawn is dropped: it is no reason to stop the work.
type progress struct {
	out   io.Writer
	stage string
	bar   *progressbar.ProgressBar
}

// show takes a total of -1 for one that is unknown.
func (p *progress) show(stage string, done, total int) {
	if stage != p.stage {
		p.end()
		redraw := 5 * time.Second // a log keeps every frame
		if file, ok := p.out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
			redraw = 100 * time.Millisecond
		}
		p.stage, p.bar = stage, progressbar.NewOptions(cmp.Or(total, 1),
			progressbar.OptionSetWriter(p.out), progressbar.OptionSetDescription(fmt.Sprintf("%-7s", stage)),
			progressbar.OptionShowCount(), progressbar.OptionSetWidth(30), progressbar.OptionThrottle(redraw),
			progressbar.OptionSetSpinnerChangeInterval(0)) // or a goroutine would go on drawing a bar that has ended
	}
	if total > 0 && total != p.bar.GetMax() {
		p.bar.ChangeMax(total)
	}
	_ = p.bar.Set(done)
}

func (p *progress) end() {
	if p.bar != nil {
		fmt.Fprintln(p.out)
	}
	p.stage, p.bar = "", nil
}
