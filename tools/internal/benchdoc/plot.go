package benchdoc

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// A plot draws one figure over all the reports of a series. Its places are in percent, from the left and from the top.
type plot struct {
	Title, Change string
	Line, Band    string // SVG paths: the times, and the spread of the runs
	Levels        []Tick // of time
	Labels        []Tick // of reports
	Points        []point
}

// A point is one report in a plot.
type point struct {
	Report      int
	X, Y        float64
	Left, Width float64 // of the strip in which the pointer finds it
	Text        string
	Class       string // "step", "creep", "dot", or "" if the line alone shows it
}

// fewPoints is as many as can each have a dot without hiding the line.
const fewPoints = 80

func (s Series) plot(f Figure) plot {
	count := len(s.Reports)
	p := plot{Title: f.Name, Change: f.Change(count), Labels: s.labels()}
	low, high, step := f.scale()
	y := func(d time.Duration) float64 { return round(100 - 100*(milliseconds(d)-low)/(high-low)) }
	decimals := max(0, -int(math.Floor(math.Log10(step))))
	for i := range int(math.Round((high-low)/step)) + 1 {
		level := low + float64(i)*step
		p.Levels = append(p.Levels, Tick{round(100 - 100*(level-low)/(high-low)), fmt.Sprintf("%.*f ms", decimals, level)})
	}

	var line, band strings.Builder
	width := 100 / float64(count)
	for i, r := range s.Reports {
		spread, ok := f.Times[i]
		if !ok {
			continue
		}
		at := point{Report: i, X: s.place(i), Y: y(spread.Time), Left: round(float64(i) * width), Width: round(width), Text: Time(spread.Time) + ", " + r.Name()}
		_, joined := f.Times[i-1]
		_, continues := f.Times[i+1]
		switch {
		case r.Growth != nil && r.Growth.concerns(f.Name):
			at.Class = r.Mark()
			at.Text = strings.Join(slices.Concat([]string{at.Text, r.Growth.Title}, r.Growth.Suspects), "\n")
		case count <= fewPoints, !joined && !continues:
			at.Class = "dot"
		}
		command := "M"
		if joined {
			command = "L"
		}
		fmt.Fprintf(&line, "%s%g %g", command, at.X, at.Y)
		fmt.Fprintf(&band, "M%g %gh%gV%gH%gz", at.Left, y(spread.Min), at.Width, y(spread.Max), at.Left)
		p.Points = append(p.Points, at)
	}
	p.Line, p.Band = line.String(), band.String()
	return p
}

func (g *Growth) concerns(figure string) bool {
	return slices.ContainsFunc(g.Checks, func(c Check) bool { return c.Name == figure })
}

// scale returns round bounds for the figure and a round step between them, in milliseconds.
func (f Figure) scale() (low, high, step float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, s := range f.Times {
		low, high = min(low, milliseconds(min(s.Time, s.Min))), max(high, milliseconds(max(s.Time, s.Max)))
	}
	// A figure that has hardly moved must look flat.
	margin := max(math.Abs(high)/20-(high-low), 0)/2 + 0.01
	low, high = low-margin, high+margin
	if low < 0 && low+margin >= 0 {
		low = 0
	}
	const mostSteps = 4
	decade := math.Pow(10, math.Floor(math.Log10((high-low)/mostSteps)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if step = factor * decade; (high-low)/step <= mostSteps {
			break
		}
	}
	return math.Floor(low/step) * step, math.Ceil(high/step) * step, step
}

func (s Series) place(report int) float64 {
	return round(100 * (float64(report) + 0.5) / float64(len(s.Reports)))
}

// labels names a few of the reports, evenly spaced from the first to the last.
func (s Series) labels() (labels []Tick) {
	count := min(len(s.Reports), 6)
	for n := range count {
		i := n * (len(s.Reports) - 1) / max(count-1, 1)
		label := s.Reports[i].Commit
		if label == "-" || s.Reports[0].Commit == s.Reports[len(s.Reports)-1].Commit {
			label = s.Reports[i].File
		}
		labels = append(labels, Tick{s.place(i), label})
	}
	return labels
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

func round(percent float64) float64 { return math.Round(percent*1000) / 1000 }
