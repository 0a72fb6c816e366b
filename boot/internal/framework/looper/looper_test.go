package looper

import (
	"slices"
	"testing"
)

func TestFunctionsRunInOrderAndMayPost(t *testing.T) {
	l := New()
	var got []int
	l.Post(func() {
		got = append(got, 1)
		l.Post(func() { got = append(got, 3) })
	})
	l.Post(func() { got = append(got, 2) })
	go l.Loop()
	l.Call(func() {}) // by now the first has posted the third
	l.Call(func() { got = append(got, 4) })
	if want := []int{1, 2, 3, 4}; !slices.Equal(got, want) {
		t.Errorf("ran %v, want %v", got, want)
	}
}
