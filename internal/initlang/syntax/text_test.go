package syntax_test

import (
	"encoding/binary"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"pgregory.net/rapid"

	"github.com/zygoboot/zygoboot/internal/initlang/fstab"
	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/internal/initlang/propfile"
	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
)

func toUTF16(order binary.AppendByteOrder, text string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func toCRLF(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") }

// savings are the ways in which people save a file that starts with a comment.
var savings = []struct {
	name    string
	save    func(string) string
	warning string
}{
	{"CRLF", toCRLF, ""},
	{"no final newline", func(s string) string { return strings.TrimSuffix(s, "\n") }, ""},
	{"legacy comment", func(s string) string { return "#\xe9\x83\x5c" + s[1:] }, ""},
	{"padded", func(s string) string { return s + "\x00\x00" }, ""},
	{"byte-order mark", func(s string) string { return "\ufeff" + s }, "byte-order mark"},
	{"two byte-order marks", func(s string) string { return "\ufeff\ufeff" + s }, "byte-order mark"},
	{"Notepad's Unicode", func(s string) string { return toUTF16(binary.LittleEndian, "\ufeff"+toCRLF(s)) }, "UTF-16"},
	{"UTF-16BE", func(s string) string { return toUTF16(binary.BigEndian, "\ufeff"+s) }, "UTF-16"},
}

// testSavings checks that parse gives the same for text however it was saved.
func testSavings[T any](t *testing.T, text string, parse func(string, []byte, *syntax.Problems) []T) {
	want := parse("f", []byte(text), new(syntax.Problems))
	if len(want) == 0 {
		t.Fatal("the clean file is empty")
	}
	for _, s := range savings {
		t.Run(s.name, func(t *testing.T) {
			var problems syntax.Problems
			if got := parse("f", []byte(s.save(text)), &problems); !reflect.DeepEqual(got, want) {
				t.Errorf("got  %v\nwant %v", got, want)
			}
			if s.warning == "" {
				langtest.WantProblems(t, problems)
			} else {
				langtest.WantProblems(t, problems, "f:1: warning: …"+s.warning)
			}
		})
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	testSavings(t, "# c\non boot\n\twrite /a \"é\n😀\" \\\n\t\tb\n", syntax.Statements)
	testSavings(t, "# c\na.b = é 😀\nimport /x a.*\nc=\n", propfile.Parse)
	testSavings(t, "# c\n/dev/a\t/é\text4\tro,x=1\twait,check\n", fstab.Parse)
}

func TestAnyScriptReadsTheSameHoweverSaved(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		text, _ := drawScript(r)
		want := syntax.Statements("f", []byte(text), new(syntax.Problems))
		for _, s := range savings {
			if got := syntax.Statements("f", []byte(s.save(text)), new(syntax.Problems)); !reflect.DeepEqual(got, want) {
				r.Fatalf("%s of %q:\ngot  %v\nwant %v", s.name, text, got, want)
			}
		}
	})
}

func TestUnreadableText(t *testing.T) {
	for text, want := range map[string]string{
		"a\nb\x00c":                     "error: line 2 holds a NUL",
		"\xff\xfea\x00b":                "error: …half a character",
		"\xff\xfe\x00\x00a\x00\x00\x00": "error: …NUL", // UTF-32
		"a caf\xe9 \xe9":                `warning: "caf\xe9" is not UTF-8`,
		"# a\rb\rc\r":                   "warning: lines end in CR alone",
		strings.Repeat("a", rootfs.MaxFileSize+1): "error: …limit of 4 MiB",
	} {
		_, problems := wordsOf(text)
		langtest.WantProblems(t, problems, "f:1: "+want)
	}
}

func TestUTF16WithNoMarkIsRefusedByName(t *testing.T) {
	for _, order := range []binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian} {
		lines, problems := wordsOf(toUTF16(order, "on boot\n\tstart a\n"))
		langtest.WantEqual(t, lines, nil)
		langtest.WantProblems(t, problems, "f:1: error: line 1 …UTF-16 with no byte-order mark…save it as UTF-8")
	}
}

func TestLegacyBytesAreNeverReplaced(t *testing.T) {
	for _, mark := range []string{"", "\ufeff"} {
		lines, _ := wordsOf(mark + "write /a caf\xe9\r\n")
		langtest.WantEqual(t, lines, [][]string{{"write", "/a", "caf\xe9"}})

		var problems syntax.Problems
		langtest.WantEqual(t, len(propfile.Parse("f", []byte(mark+"# c\na=caf\xe9\n"), &problems)), 0)
		langtest.WantEqual(t, fmt.Sprint(problems.Err()), "f:2: the value of a is not UTF-8 text; save it as UTF-8")
	}
}
