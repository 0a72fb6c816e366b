package section

import (
	"testing"
	"testing/iotest"
)

func TestSplice(t *testing.T) {
	var s Splice
	s.PadTo(4)
	s.Add(Of("abc"))
	s.Add(nil)
	s.Add(Of(""))
	s.Add(Of("de"))
	s.PadTo(4)
	s.PadTo(4)
	s.Add(Of("f"))
	if err := iotest.TestReader(s.Reader(), []byte("abcde\x00\x00\x00f")); err != nil {
		t.Error(err)
	}
}
