package syntax_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
)

func wordsOf(text string) (lines [][]string, problems syntax.Problems) {
	for _, s := range syntax.Statements("f", []byte(text), &problems) {
		lines = append(lines, s.Words())
	}
	return lines, problems
}

func TestWords(t *testing.T) {
	for text, want := range map[string][][]string{
		"":                       nil,
		"a\tb \r c\n\n  d":       {{"a", "b", "c"}, {"d"}},
		"a #b\nc#d e\n# f \\\ng": {{"a"}, {"c#d", "e"}, {"g"}},
		`a "b c"d "" "\n#"`:      {{"a", "b cd", "", `\n#`}},
		"a \"b\nc\" d":           {{"a", "b\nc", "d"}},
		`a\ b \n\r\t\\\"\q`:      {{"a b", "\n\r\t\\\"q"}},
		"a \\\n\t b\\\n  c":      {{"a", "bc"}},
		"a \\\r\n b":             {{"a", "b"}},
		"a \\\n\nb":              {{"a", ""}, {"b"}}, // as in Android, a fold before an empty line is an empty word
		"a b\\":                  {{"a", "b"}},
		"a b\\\n":                {{"a", "b"}},
		"a 'b c'":                {{"a", "'b", "c'"}},
	} {
		t.Run(text, func(t *testing.T) {
			got, problems := wordsOf(text)
			langtest.WantProblems(t, problems)
			langtest.WantEqual(t, got, want)
		})
	}
}

func TestStatementsKnowTheirFirstLine(t *testing.T) {
	var lines []int
	for _, s := range syntax.Statements("f", []byte("# x\na \\\n b\nc \"\n\n\"\n\nd"), new(syntax.Problems)) {
		lines = append(lines, s.Pos.Line)
	}
	langtest.WantEqual(t, lines, []int{2, 4, 8})
}

func TestUnclosedQuoteNamesWhereItOpened(t *testing.T) {
	for _, text := range []string{
		"a\nb \"c\nd\n",
		"a\nb \"c",
		"a\nb \"c\nd \"e f\"\ng \"h\"\n", // later quotes pair up wrongly
		"a \\\n \"c\n",
	} {
		_, problems := wordsOf(text)
		langtest.WantProblems(t, problems, "f:2: error: unclosed quote")
	}
	got, problems := wordsOf("a \"1\n2\"\nb \"c\n")
	langtest.WantProblems(t, problems, "f:3: error: unclosed quote")
	langtest.WantEqual(t, got, [][]string{{"a", "1\n2"}})
}

// spell writes a word in one of the ways that a script can.
func spell(t *rapid.T, word string) string {
	if word == "" || !strings.ContainsAny(word, "\"\r") && rapid.Bool().Draw(t, "quoted") {
		return `"` + word + `"`
	}
	escaped := strings.NewReplacer("\n", `\n`, "\r", `\r`, "\t", `\t`, `\`, `\\`, `"`, `\"`, " ", `\ `, "#", `\#`).Replace(word)
	return rapid.SampledFrom([]string{"", "\\\n  "}).Draw(t, "fold") + escaped
}

// drawScript returns some text and the words that it holds.
func drawScript(t *rapid.T) (text string, lines [][]string) {
	word := rapid.StringOfN(rapid.RuneFrom([]rune("an$é😀 \t\r\n\"\\#")), 0, 6, -1)
	lines = rapid.SliceOfN(rapid.SliceOfN(word, 1, 5), 0, 8).Draw(t, "lines")
	text = "# a script\n"
	for _, line := range lines {
		for _, w := range line {
			text += rapid.SampledFrom([]string{" ", "\t", "  "}).Draw(t, "gap") + spell(t, w)
		}
		text += rapid.SampledFrom([]string{"\n", " \n\n", " # \"note\\\n"}).Draw(t, "end")
	}
	return text, lines
}

func TestAnyWordsSurviveBeingWritten(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		text, want := drawScript(r)
		got, problems := wordsOf(text)
		if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" || len(problems) > 0 {
			r.Fatalf("%q: %v\n%s", text, problems, diff)
		}
	})
}

func TestStatementStringIsOnePlainLine(t *testing.T) {
	s := syntax.Statement{Keyword: "write", Args: []string{"/a b", "", "\x1b[2J\n", "é"}}
	langtest.WantEqual(t, s.String(), `write "/a b" "" "\x1b[2J\n" é`)
}
