package keyword

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
)

func TestTablesAreSorted(t *testing.T) {
	for _, table := range [][]Keyword{commands, options, deviceKeywords} {
		for _, k := range table {
			if _, ok := lookup(table, k.Name); !ok {
				t.Errorf("%s is out of order", k.Name)
			}
		}
	}
}

func TestEveryOptionWorksOrSaysWhyNot(t *testing.T) {
	for _, k := range options {
		if (k.Apply == nil) == (k.Needs == "" || k.Needs == SELinux) {
			t.Errorf("%s needs %q, and has a function: %v", k.Name, k.Needs, k.Apply != nil)
		}
	}
}

func TestReferenceListsEveryKeyword(t *testing.T) {
	page := langtest.ReadReference(t, "../../..")
	for column, table := range map[string][]Keyword{"Command": Commands(), "Option": options, "Keyword": deviceKeywords} {
		var got, want []string
		_, rows, _ := strings.Cut(page, "| "+column+" | Meaning |\n|---|---|\n")
		rows, _, _ = strings.Cut(rows, "\n\n")
		for row := range strings.SplitSeq(rows, "\n") {
			usage, meaning, _ := strings.Cut(strings.Trim(row, "|` "), "` | ")
			if strings.Contains(meaning, "SELinux") {
				meaning = "No effect: there is no SELinux" // while it is off
			} else if !strings.HasPrefix(meaning, "No effect") {
				meaning = ""
			}
			got = append(got, strings.ReplaceAll(usage, `\|`, "|"), meaning)
		}
		for _, k := range table {
			meaning := ""
			if k.Needs != "" {
				meaning = "No effect: there is no " + k.Needs
			}
			want = append(want, strings.TrimSpace(k.Name+" "+k.Usage), meaning)
		}
		langtest.WantEqual(t, got, want)
	}
}
