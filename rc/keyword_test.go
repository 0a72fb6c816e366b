package rc

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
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
		if (k.apply == nil) == (k.Needs == "" || k.Needs == SELinux) {
			t.Errorf("%s needs %q, and has a function: %v", k.Name, k.Needs, k.apply != nil)
		}
	}
}

func readReference(t *testing.T) string {
	t.Helper()
	page, err := os.ReadFile("../docs/init-language.md")
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func TestReferenceListsEveryKeyword(t *testing.T) {
	page := readReference(t)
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
		wantEqual(t, got, want)
	}
}

func TestReferenceStatesTheLimits(t *testing.T) {
	lines := strings.Split(readReference(t), "\n")
	for _, want := range []string{
		fmt.Sprintf("| One file | %d MiB |", MaxFileSize>>20),
		fmt.Sprintf("| Imports within imports | %d |", maxImportDepth),
		fmt.Sprintf("| One boot's scripts | %d files, %d MiB and %d statements |", maxFiles, maxTotalSize>>20, maxStatements),
		fmt.Sprintf("| Events waiting in the queue | %d |", maxPending),
	} {
		if !slices.Contains(lines, want) {
			t.Errorf("the reference lacks %s", want)
		}
	}
}

func TestReferenceExampleIsClean(t *testing.T) {
	example := strings.Split(readReference(t), "```")[1]
	problems, err := Check(files{initRC: example}.fs(), Properties{"ro.hardware": "board"}.Get)
	wantEqual(t, err, nil)
	wantProblems(t, problems)
}
