package main

import (
	"bytes"
	"cmp"
	"fmt"
	"html"
	"math"
	"slices"
)

// The plot paints its own background, so it is legible even where the page's theme is not the system's.
// The lines differ in pattern as well as in colour.
const plotStyle = `
svg { font: 13px system-ui, -apple-system, "Segoe UI", Helvetica, Arial, sans-serif; color: #1f2328 }
text { fill: currentColor }
.paper { fill: #fff } .quiet { color: #59636e } .strong { font-size: 15px; font-weight: 600 }
.grid { stroke: #d1d9e0 } .minor { stroke-opacity: .35 }
polyline { fill: none; stroke: currentColor; stroke-width: 2; stroke-linejoin: round; stroke-linecap: round }
.edgewise, .sealed, .open { color: #0969da } .edgewise polyline { stroke-width: 3.5 }
.entgql, .entgql-multi { color: #1a7f37 } .offset { color: #8250df }
.floor { color: #59636e } .postgraphile { color: #cf222e } .postgraphile polyline { stroke-dasharray: 3 4 }
.baseline { color: #bf3989 } .graphjin, .graphjin-keyset { color: #b36b00 } .graphjin polyline { stroke-dasharray: 9 5 }
.entgql-multi polyline { stroke-dasharray: 9 5 } .offset polyline { stroke-dasharray: 9 5 1 5 }
.floor polyline { stroke-dasharray: 1 5 }
@media (prefers-color-scheme: dark) {
  svg { color: #f0f6fc } .paper { fill: #0d1117 } .quiet, .floor { color: #9198a1 } .grid { stroke: #3d444d }
  .edgewise, .sealed, .open { color: #4493f8 } .entgql, .entgql-multi { color: #3fb950 }
  .offset { color: #be8fff } .postgraphile { color: #ff7b72 } .baseline { color: #f778ba }
  .graphjin, .graphjin-keyset { color: #e3b341 }
}`

// In pixels.
const (
	panelWidth, plotHeight = 440.0, 520.0
	leftMargin, rightSpace = 70.0, 72.0
	plotTop, plotBottom    = 132.0, 464.0
	lineHeight             = 15.0
)

// A canvas draws panels side by side, on one logarithmic scale.
type canvas struct {
	bytes.Buffer
	low, high float64 // powers of ten
}

func plot(caption string, panels []panel) []byte {
	c := &canvas{low: math.Inf(1), high: math.Inf(-1)}
	for _, p := range panels {
		for _, line := range p.curves {
			c.low = min(c.low, math.Floor(math.Log10(slices.Min(line.latencies))))
			c.high = max(c.high, math.Floor(math.Log10(slices.Max(line.latencies)))+1)
		}
	}
	width := panelWidth * float64(max(len(panels), 2))
	fmt.Fprintf(c, `<svg xmlns="http://www.w3.org/2000/svg" width="%g" height="%g" viewBox="0 0 %[1]g %[2]g" role="img">`+"\n", width, plotHeight)
	fmt.Fprintf(c, "<title>%s</title>\n<style>%s\n</style>\n", html.EscapeString(caption), plotStyle)
	c.WriteString(`<rect class="paper" width="100%" height="100%" rx="6"/>` + "\n")
	c.text(16, 28, "start", "strong", caption)
	c.legend(panels, width)
	each := width / float64(len(panels))
	for i, p := range panels {
		left, right := each*float64(i)+leftMargin, each*float64(i+1)-rightSpace
		c.axes(p.title, left, right)
		c.curves(p.curves, left, right)
	}
	c.WriteString("</svg>\n")
	return c.Bytes()
}

func (c *canvas) y(milliseconds float64) float64 {
	return plotBottom - (math.Log10(milliseconds)-c.low)/(c.high-c.low)*(plotBottom-plotTop)
}

func (c *canvas) text(x, y float64, anchor, class, text string) {
	fmt.Fprintf(c, `<text x="%.1f" y="%.1f" text-anchor="%s" class="%s">%s</text>`+"\n", x, y, anchor, class, html.EscapeString(text))
}

func (c *canvas) line(class, points string) {
	fmt.Fprintf(c, `<g class="%s"><polyline points="%s"/></g>`+"\n", class, points)
}

// legend names each line once, in rows of four.
func (c *canvas) legend(panels []panel, width float64) {
	const sample, columns = 30.0, 4
	var drawn []string
	for _, p := range panels {
		drawn = append(drawn, flagValues(p.curves)...)
	}
	for i, line := range pick(standard, drawn) {
		x, y := 18+(width-36)/columns*float64(i%columns), 54+20*float64(i/columns)
		c.line(line.flag, fmt.Sprintf("%.1f,%.1f %.1f,%.1f", x, y, x+sample-7, y))
		c.text(x+sample, y+4, "start", line.flag, line.title)
	}
}

func (c *canvas) axes(title string, left, right float64) {
	c.text(left, plotTop-14, "start", "strong", title)
	rule := func(class string, milliseconds float64) {
		fmt.Fprintf(c, `<path class="%s" d="M%.1f %.1fH%.1f"/>`+"\n", class, left, c.y(milliseconds), right)
	}
	for power := int(c.low); power <= int(c.high); power++ {
		decade := math.Pow10(power)
		rule("grid", decade)
		label := fmt.Sprintf("%g ms", decade)
		if decade >= 1000 {
			label = fmt.Sprintf("%g s", decade/1000)
		}
		c.text(left-8, c.y(decade)+4, "end", "quiet", label)
		if power < int(c.high) {
			rule("grid minor", 2*decade)
			rule("grid minor", 5*decade)
		}
	}
	for i, label := range []string{"first page", "25%", "50%", "75%", "last page"} {
		c.text(left+(right-left)*float64(i)/4, plotBottom+20, "middle", "quiet", label)
	}
	c.text((left+right)/2, plotBottom+42, "middle", "quiet", "Depth in the list (time is on a log scale)")
}

// curves ends each line with its last figure, moved up where it would cover the one below.
func (c *canvas) curves(curves []curve, left, right float64) {
	last := func(line curve) float64 { return line.latencies[len(line.latencies)-1] }
	label := math.Inf(1)
	for _, line := range slices.SortedFunc(slices.Values(curves), func(a, b curve) int { return cmp.Compare(last(a), last(b)) }) {
		var points []byte
		for i, latency := range line.latencies {
			points = fmt.Appendf(points, " %.1f,%.1f", left+(right-left)*float64(i)/float64(len(line.latencies)-1), c.y(latency))
		}
		c.line(line.flag, string(points[1:]))
		label = min(label-lineHeight, c.y(last(line))+4)
		c.text(right+8, label, "start", line.flag, figure(last(line))+" ms")
	}
}
