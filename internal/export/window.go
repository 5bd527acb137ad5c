package export

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"slices"
)

// A window's file is a run of pages, each a line of JSON and then the rows' bytes. Rows and the cursor after them are
// so written as one, and a page that a crash has torn is known by its checksum, and cut off. Nothing needs a flush.

// window is the rows between two splits.
type window struct {
	file   *os.File
	before string
	progress
}

// progress is what a window's whole pages add up to.
type progress struct {
	after   string // the cursor to go on from
	rows    int
	bytes   int64 // of the file
	isWhole bool
}

type pageHeading struct {
	Rows     int    `json:"rows"`
	Bytes    int64  `json:"bytes"`
	Next     string `json:"next"` // empty on the last
	Checksum uint32 `json:"crc"`
}

func (h pageHeading) checksum(rows uint32) uint32 {
	return crc32.Update(rows, crc32.IEEETable, fmt.Append(nil, h.Rows, h.Bytes, h.Next))
}

func (p *progress) pass(h pageHeading, headingBytes int) {
	p.after, p.isWhole = h.Next, h.Next == ""
	p.rows += h.Rows
	p.bytes += int64(headingBytes) + h.Bytes
}

// openWindows returns a plan's windows, which are numbered from 1. If it fails, it returns those that are open.
func openWindows(p *plan, open func(number int, after, before string) (*window, error)) (windows []*window, _ error) {
	ends := slices.Concat([]string{""}, p.Splits, []string{""})
	for i := range len(ends) - 1 {
		w, err := open(i+1, ends[i], ends[i+1])
		if err != nil {
			return windows, err
		}
		windows = append(windows, w)
	}
	return windows, nil
}

// openWindow goes on from the last whole page.
func openWindow(path, after, before string) (*window, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	w := &window{file: file, before: before}
	if w.progress, err = readPages(file, io.Discard); w.bytes == 0 {
		w.after = after
	}
	if err == nil {
		err = file.Truncate(w.bytes)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return w, nil
}

func (w *window) add(text []byte, rows int, next string) error {
	h := pageHeading{Rows: rows, Bytes: int64(len(text)), Next: next}
	h.Checksum = h.checksum(crc32.ChecksumIEEE(text))
	line, _ := json.Marshal(h) // a string and numbers cannot fail
	line = append(line, '\n')
	if _, err := w.file.WriteAt(line, w.bytes); err != nil {
		return err
	}
	if _, err := w.file.WriteAt(text, w.bytes+int64(len(line))); err != nil {
		return err
	}
	w.pass(h, len(line))
	return nil
}

// join writes a heading, and then the rows of each window.
func join(out io.Writer, heading []byte, windows []*window) error {
	_, err := out.Write(heading)
	for i := 0; err == nil && i < len(windows); i++ {
		err = windows[i].copyTo(out)
	}
	return err
}

func (w *window) copyTo(out io.Writer) error {
	read, err := readPages(io.NewSectionReader(w.file, 0, w.bytes), out)
	if err == nil && read != w.progress {
		return fmt.Errorf("%s has been damaged; run the export again to mend it", w.file.Name())
	}
	return err
}

// readPages copies rows until the last page or a damaged one, whose bytes it does not count.
func readPages(file io.Reader, rows io.Writer) (p progress, _ error) {
	in, buffer := bufio.NewReader(file), make([]byte, 256<<10)
	for !p.isWhole {
		line, err := in.ReadBytes('\n')
		var h pageHeading
		if err != nil && !errors.Is(err, io.EOF) {
			return p, err
		} else if err != nil || json.Unmarshal(line, &h) != nil {
			break
		}
		sum := crc32.NewIEEE()
		n, err := io.CopyBuffer(io.MultiWriter(sum, rows), io.LimitReader(in, h.Bytes), buffer)
		if err != nil || n != h.Bytes || h.checksum(sum.Sum32()) != h.Checksum {
			return p, err
		}
		p.pass(h, len(line))
	}
	return p, nil
}
