package class

import (
	"errors"
	"fmt"
	"testing"
)

func TestPreloadRunsEveryStepOnce(t *testing.T) {
	ran := ""
	OnPreload("a", func() error { ran += "a"; return errors.New("no tables") })
	OnPreload("b", func() error { ran += "b"; panic("oops") })
	OnPreload("c", func() error { ran += "c"; return nil })

	const want = "preload of a: no tables\npreload of b: panic: oops"
	if err := Preload(); fmt.Sprint(err) != want {
		t.Errorf("Preload() = %q, want %q", err, want)
	}
	if err := Preload(); err != nil || ran != "abc" {
		t.Errorf("after a second Preload the steps that ran are %q, and the error is %v", ran, err)
	}
}
