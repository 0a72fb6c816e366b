package sepolicy

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control/selabel"
)

// A label is the context that a line of a contexts file gives to something.
type label struct {
	at      line
	context string

	subject  string // the path, name or choice of apps
	fileKind string // such as -d, or "" for all kinds
}

// readLabels returns the labels of all the contexts files, and the lines that are malformed.
func readLabels(lines []line) (labels []label, mistakes []mistake) {
	for _, l := range lines {
		if l.source.kind != genfs && !l.source.kind.isContexts() {
			continue
		}
		contexts, err := contextsOf(l)
		if err != nil {
			mistakes = append(mistakes, mistake{at: l, message: strings.TrimPrefix(err.Error(), ":1: ")})
			continue
		}
		for _, context := range contexts {
			labels = append(labels, newLabel(l, context))
		}
	}
	return labels, mistakes
}

func wordsOf(l line) []string {
	words := strings.Fields(l.text)
	if comment := slices.IndexFunc(words, func(word string) bool { return word[0] == '#' }); comment >= 0 {
		return words[:comment]
	}
	return words
}

// contextsOf reads a line as the guest would. An error starts with ":1: ", for the line and its nameless file.
func contextsOf(l line) (contexts []string, err error) {
	var entries []selabel.Entry
	switch words := wordsOf(l); "/" + string(l.source.kind) {
	case "/" + string(genfs):
		if len(words) >= 4 && words[0] == "genfscon" && selabel.Type(words[len(words)-1]) != "" {
			return words[len(words)-1:], nil
		}
		return nil, nil // checkpolicy judges the rest
	case selabel.FilesPath:
		files, errParse := selabel.ParseFiles("", l.text)
		return words[len(words)-1:], cmp.Or(errParse, files.Check(""))
	case selabel.PropertiesPath:
		names, errParse := selabel.ParseProperties("", l.text)
		entries, err = names.Entries(), errParse
	case selabel.AppsPath:
		apps, errParse := selabel.ParseApps("", l.text)
		entries, err = apps.Entries(), errParse
	default:
		names, errParse := selabel.ParseServices("", l.text)
		entries, err = names.Entries(), errParse
	}
	for _, e := range entries {
		contexts = append(contexts, e.Context)
	}
	return contexts, err
}

func newLabel(l line, context string) label {
	words := wordsOf(l)
	b := label{at: l, context: context, subject: words[0]}
	switch "/" + string(l.source.kind) {
	case "/" + string(genfs):
		b.subject = words[1] + " " + strings.Trim(words[2], `"`)
		b.fileKind = strings.Join(words[3:len(words)-1], "")
	case selabel.FilesPath:
		b.fileKind = strings.Join(words[1:len(words)-1], "")
	case selabel.PropertiesPath:
		if len(words) > 2 && words[2] == "exact" {
			b.subject = "exactly " + b.subject
		}
	case selabel.AppsPath:
		b.subject = "the data of " + selectors(words)
		if strings.HasPrefix(context, "u:r:") {
			b.subject = "the process of " + selectors(words)
		}
	}
	return b
}

// selectors returns the words with which a line of seapp_contexts chooses apps.
func selectors(words []string) string {
	var chosen []string
	for _, word := range words {
		word = strings.ToLower(word)
		key, _, _ := strings.Cut(word, "=")
		if !slices.Contains([]string{"domain", "type", "level", "levelfrom"}, key) {
			chosen = append(chosen, word)
		}
	}
	slices.Sort(chosen)
	return strings.Join(chosen, " ")
}

func (b label) overlaps(other label) bool {
	isSameKind := b.fileKind == other.fileKind || b.fileKind == "" || other.fileKind == ""
	return b.subject == other.subject && b.at.source.kind == other.at.source.kind && isSameKind
}

// typesOf returns the types in the labels that are not merely offered.
func typesOf(labels []label) (uses []use) {
	for _, b := range labels {
		if word := selabel.Type(b.context); word != "" && !b.at.source.isOffered {
			uses = append(uses, use{name{typeSpace, word}, b.at})
		}
	}
	return uses
}

// settle compares each of the user's labels with the earlier ones for the same thing.
// It replaces a stock label, and may repeat one of the user's but not contradict it.
// The lines that it replaces or repeats are returned.
func settle(labels []label) (replaced map[line]bool, mistakes []mistake) {
	replaced = map[line]bool{}
	earlier := map[string][]label{}
	for _, b := range labels {
		for _, old := range earlier[b.subject] {
			if b.at.source.isStock || !b.overlaps(old) {
				continue
			}
			if !old.at.source.isStock && old.context != b.context {
				message := fmt.Sprintf("this labels %s as %s, but %s labels it as %s; remove one of the two", b.subject, b.context, old.at.pos(), old.context)
				mistakes = append(mistakes, mistake{at: b.at, message: message})
				break
			}
			replaced[old.at] = true
		}
		earlier[b.subject] = append(earlier[b.subject], b)
	}
	return replaced, mistakes
}

// writeContexts joins the contexts files of each kind that the guest reads.
func writeContexts(dir string, lines []line) error {
	var errs []error
	for _, file := range contextsFiles {
		var text strings.Builder
		for _, l := range lines {
			if "/"+string(l.source.kind) == file {
				text.WriteString(strings.Join(wordsOf(l), " ") + "\n")
			}
		}
		errs = append(errs, os.WriteFile(filepath.Join(dir, file), []byte(text.String()), 0o644))
	}
	return errors.Join(errs...)
}
