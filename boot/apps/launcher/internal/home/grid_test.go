package home

import (
	"image"
	"slices"
	"testing"
)

func TestEveryIconCanBeReached(t *testing.T) {
	for _, size := range []image.Point{{480, 720}, {320, 240}, {1138, 560}} {
		for _, count := range []int{0, 1, 5, 100} {
			g := layOut(size, count)
			if g.panel.Overlaps(g.header) || !g.panel.In(image.Rectangle{Max: size}) || g.cellAt(g.header.Max.Div(2)) >= 0 {
				t.Errorf("%d apps on %v: the panel is %v and the clock %v", count, size, g.panel, g.header)
			}
			for i := range count {
				g.offset = min(i/g.columns*cellHeight, max(g.height-g.view.Dy(), 0))
				if cell := g.cell(i); g.cellAt(cell.Min.Add(cell.Max).Div(2)) != i {
					t.Fatalf("%d apps on %v: icon %d is at %v, outside %v", count, size, i, cell, g.view)
				}
			}
		}
	}
}

func TestLabels(t *testing.T) {
	var got []string
	for _, e := range entries([]string{"a.zoo/.Main", "b.two_words/.Start", "c.office/.Main", "c.office/.Calendar"}) {
		got = append(got, e.label)
	}
	if want := []string{"Calendar", "Office", "Two words", "Zoo"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
