package rc

import (
	"encoding/binary"
	"fmt"
	"io/fs"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"
	"unicode/utf16"

	"pgregory.net/rapid"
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
	{"Notepad's Unicode", func(s string) string { return toUTF16(binary.LittleEndian, "\ufeff"+toCRLF(s)) }, "UTF-16"},
	{"UTF-16BE", func(s string) string { return toUTF16(binary.BigEndian, "\ufeff"+s) }, "UTF-16"},
}

// testSavings checks that parse gives the same for text however it was saved.
func testSavings[T any](t *testing.T, text string, parse func(string, []byte, *Problems) []T) {
	want := parse("f", []byte(text), new(Problems))
	if len(want) == 0 {
		t.Fatal("the clean file is empty")
	}
	for _, s := range savings {
		t.Run(s.name, func(t *testing.T) {
			var problems Problems
			if got := parse("f", []byte(s.save(text)), &problems); !reflect.DeepEqual(got, want) {
				t.Errorf("got  %v\nwant %v", got, want)
			}
			if s.warning == "" {
				wantProblems(t, problems)
			} else {
				wantProblems(t, problems, "f:1: warning: …"+s.warning)
			}
		})
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	testSavings(t, "# c\non boot\n\twrite /a \"é\n😀\" \\\n\t\tb\n", statements)
	testSavings(t, "# c\na.b = é 😀\nimport /x a.*\nc=\n", parseProps)
	testSavings(t, "# c\n/dev/a\t/é\text4\tro,x=1\twait,check\n", parseFstab)
}

func TestAnyScriptReadsTheSameHoweverSaved(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		text, _ := drawScript(r)
		want := statements("f", []byte(text), new(Problems))
		for _, s := range savings {
			if got := statements("f", []byte(s.save(text)), new(Problems)); !reflect.DeepEqual(got, want) {
				r.Fatalf("%s of %q:\ngot  %v\nwant %v", s.name, text, got, want)
			}
		}
	})
}

func TestUnreadableText(t *testing.T) {
	for text, want := range map[string]string{
		"a\nb\x00c":                        "error: line 2 holds a NUL",
		"\xff\xfea\x00b":                   "error: …half a character",
		"\xff\xfe\x00\x00a\x00\x00\x00":    "error: …NUL", // UTF-32
		"a caf\xe9 \xe9":                   `warning: "caf\xe9" is not UTF-8`,
		"# a\rb\rc\r":                      "warning: lines end in CR alone",
		strings.Repeat("a", MaxFileSize+1): "error: …limit of 4 MiB",
	} {
		_, problems := wordsOf(text)
		wantProblems(t, problems, "f:1: "+want)
	}
}

func TestUTF16WithNoMarkIsRefusedByName(t *testing.T) {
	for _, order := range []binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian} {
		lines, problems := wordsOf(toUTF16(order, "on boot\n\tstart a\n"))
		wantEqual(t, lines, nil)
		wantProblems(t, problems, "f:1: error: line 1 …UTF-16 with no byte-order mark…save it as UTF-8")
	}
}

func TestLegacyBytesAreNeverReplaced(t *testing.T) {
	for _, mark := range []string{"", "\ufeff"} {
		lines, _ := wordsOf(mark + "write /a caf\xe9\r\n")
		wantEqual(t, lines, [][]string{{"write", "/a", "caf\xe9"}})

		var problems Problems
		wantEqual(t, len(parseProps("f", []byte(mark+"# c\na=caf\xe9\n"), &problems)), 0)
		wantEqual(t, fmt.Sprint(problems.Err()), "f:2: the value of a is not UTF-8 text; save it as UTF-8")
	}
}

func TestReadFileRefusesWhatCouldBlock(t *testing.T) {
	root := fstest.MapFS{"fifo": {Mode: fs.ModeNamedPipe}, "big": {Data: make([]byte, MaxFileSize+1)}}
	for name, want := range map[string]string{"/fifo": "not a regular file", "/big": "limit", "/none": "not exist"} {
		if _, err := readFile(root, name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}
