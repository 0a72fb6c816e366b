package class

import (
	"errors"
	"strings"
	"testing"
)

func TestLookup(t *testing.T) {
	t.Cleanup(func() { clear(classes) })
	errRan := errors.New("ran")
	Register("b.B", func([]string) error { return errRan })
	Register("a.A", func([]string) error { return nil })

	if main, err := Lookup("b.B"); err != nil || !errors.Is(main(nil), errRan) {
		t.Errorf("Lookup did not find b.B: %v", err)
	}
	if _, err := Lookup("c.C"); err == nil || !strings.Contains(err.Error(), "a.A, b.B") {
		t.Errorf("the error for an unknown class is %v, want it to list the known ones", err)
	}
	defer func() {
		if recover() == nil {
			t.Error("a second Register of one name did not panic")
		}
	}()
	Register("a.A", func([]string) error { return nil })
}
