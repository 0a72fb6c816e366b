package sepolicy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sort"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control/selabel"
	"github.com/zygoboot/zygoboot/internal/hostcmd"
	"github.com/zygoboot/zygoboot/rc/suggest"
)

// policyVersion is Android's, which every kernel since Linux 4.3 loads.
const policyVersion = "30"

// A compiler writes the guest's files into the folder out.
type compiler struct {
	sources      []source
	allowUnknown bool
	out          string
	scratch      string
}

func (c compiler) run(ctx context.Context) (err error) {
	if c.scratch, err = os.MkdirTemp(c.out, "scratch"); err != nil {
		return err
	}
	defer os.RemoveAll(c.scratch)

	// One run of m4 serves all, so that the contexts files may use macros too.
	ordered := c.inOrder()
	lines, err := expand(ctx, c.scratch, ordered)
	if err != nil {
		return err
	}
	policy := slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return slices.Contains(contextsFiles, "/"+string(l.source.kind)) })
	policy = closeFiles(policy)
	if complaint, err := c.checkpolicy(ctx, policy); err != nil {
		return cmp.Or(ctx.Err(), c.explain(ctx, policy, complaint, err))
	}
	return c.writeContexts(lines, declaredTypes(policy))
}

// inOrder sorts the sources into the order of the policy's language.
func (c compiler) inOrder() []source {
	rank := func(s source) int {
		if s.isStock && s.kind == rules {
			s.kind = attributes // so that the user's attributes follow the stock types, and come before the user's rules
		}
		order := []kind{macros, "classes", "mls", attributes, rules, "users", genfs}
		if i := slices.Index(order, s.kind); i >= 0 {
			return i
		}
		return len(order)
	}
	return slices.SortedStableFunc(slices.Values(c.sources), func(a, b source) int { return rank(a) - rank(b) })
}

// closeFiles follows each of the user's files with a statement that does nothing,
// so that a statement left open at its end is an error of that file and not of the next.
func closeFiles(lines []line) (closed []line) {
	for i, l := range lines {
		closed = append(closed, l)
		isLast := i+1 == len(lines) || lines[i+1].source != l.source
		if isLast && !l.source.isStock && (l.source.kind == rules || l.source.kind == attributes) {
			closed = append(closed, line{endOfFile, l.source, l.number})
		}
	}
	return closed
}

const endOfFile = "role r;"

func (c compiler) checkpolicy(ctx context.Context, lines []line) (complaint string, err error) {
	const input = "policy.conf"
	if err := os.WriteFile(filepath.Join(c.scratch, input), []byte(join(lines)), 0o600); err != nil {
		return "", err
	}
	unknown := "deny"
	if c.allowUnknown {
		unknown = "allow"
	}
	cmd := hostcmd.New(ctx, "checkpolicy", "-M", "-c", policyVersion, "-U", unknown, "-o", filepath.Join(c.out, selabel.PolicyPath), input)
	cmd.Dir = c.scratch
	output, err := cmd.CombinedOutput()
	return string(output), err
}

var (
	parseError  = regexp.MustCompile(`(?s):ERROR '(.*?)' at token '(.*?)' on line (\d+):`)
	violation   = regexp.MustCompile(`neverallow on line (\d+) .*violated by (allow .*;)`)
	unknownType = regexp.MustCompile(`^(?:unknown type|type|attribute|Type) (\S+)(?: is not (?:declared|defined|within scope))?$`)
	declaration = regexp.MustCompile(`\b(?:type|typealias)\s+([\w.-]+)(?:\s+alias\s+(\{[^}]*\}|[\w.-]+))?`)
	attribute   = regexp.MustCompile(`\battribute\s+([\w.-]+)`)
)

// explain puts checkpolicy's complaint in terms of the files that were written.
func (c compiler) explain(ctx context.Context, lines []line, complaint string, failure error) error {
	at := func(number string) int { return min(max(atoi(number), 1), len(lines)) - 1 }
	if m := parseError.FindStringSubmatch(complaint); m != nil {
		return explainParseError(lines, at(m[3]), m[1], m[2])
	}
	if m := violation.FindStringSubmatch(complaint); m != nil {
		rule := lines[at(m[1])]
		culprit, found := c.findCulprit(ctx, lines, m[2])
		if !found {
			return fmt.Errorf("%s: this neverallow forbids what the stock policy grants: %s", rule.pos(), m[2])
		}
		return fmt.Errorf("%s: this grants %s\nwhich %s forbids: %s", culprit.pos(), m[2], rule.pos(), rule.text)
	}
	reason := fmt.Errorf("checkpolicy: %w\n%s", failure, strings.TrimSpace(complaint))
	if first, _, _ := strings.Cut(complaint, "\n"); first != "" {
		if culprit, found := c.findCulprit(ctx, lines, first); found {
			return fmt.Errorf("%s: %w", culprit.pos(), reason)
		}
	}
	return reason
}

func explainParseError(lines []line, i int, message, token string) error {
	l := lines[i]
	if m := unknownType.FindStringSubmatch(message); m != nil {
		known := declaredTypes(lines)
		for _, m := range attribute.FindAllStringSubmatch(join(lines), -1) {
			known = append(known, m[1])
		}
		if !slices.Contains(known, m[1]) {
			return fmt.Errorf("%s: there is no type or attribute %s%s", l.pos(), m[1], suggest.DidYouMean(m[1], known))
		}
	}
	if message != "syntax error" {
		return fmt.Errorf("%s: %s", l.pos(), message)
	}
	if strings.HasPrefix(l.text, token) && i > 0 && lines[i-1].source == l.source {
		before, _, _ := strings.Cut(lines[i-1].text, "#")
		if before = strings.TrimSpace(before); !strings.HasSuffix(before, ";") && !strings.HasSuffix(before, "{") {
			return fmt.Errorf("%s: syntax error after %q; is a ; missing?", lines[i-1].pos(), before)
		}
	}
	if strings.HasPrefix(l.text, token+"(") {
		return fmt.Errorf("%s: there is no macro %s", l.pos(), token)
	}
	return fmt.Errorf("%s: syntax error at %q", l.pos(), token)
}

// findCulprit returns the user's statement with which checkpolicy first makes a
// complaint that has no line. It takes statements away from the end, but keeps the declarations.
func (c compiler) findCulprit(ctx context.Context, lines []line, complaint string) (culprit line, found bool) {
	type statement struct{ first, end int }
	var statements []statement
	for i := 0; i < len(lines); i++ {
		keyword, _, _ := strings.Cut(lines[i].text, " ")
		if lines[i].source.isStock || !slices.Contains([]string{"allow", "typeattribute", "type_transition"}, keyword) {
			continue
		}
		first := i
		for i+1 < len(lines) && !strings.Contains(lines[i].text, ";") {
			i++
		}
		statements = append(statements, statement{first, i + 1})
	}
	needed := sort.Search(len(statements), func(kept int) bool {
		fewer := slices.Clone(lines)
		for _, s := range statements[kept:] {
			for i := s.first; i < s.end; i++ {
				fewer[i].text = ""
			}
		}
		said, _ := c.checkpolicy(ctx, fewer)
		return strings.Contains(said, complaint)
	})
	if needed == 0 {
		return line{}, false
	}
	return lines[statements[needed-1].first], true
}

func declaredTypes(lines []line) (types []string) {
	for _, l := range lines {
		code, _, _ := strings.Cut(l.text, "#")
		for _, m := range declaration.FindAllStringSubmatch(code, -1) {
			types = append(append(types, m[1]), strings.Fields(strings.Trim(m[2], "{}"))...)
		}
	}
	return types
}

// writeContexts joins the contexts files of each kind, and checks each line by itself.
func (c compiler) writeContexts(lines []line, types []string) error {
	const mostErrors = 20
	var errs []error
	for _, file := range contextsFiles {
		own := slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return "/"+string(l.source.kind) != file })
		for i, l := range own {
			own[i].text = strings.Join(strings.Fields(l.text), " ")
			if err := checkContextsLine(file, l, types); err != nil && len(errs) < mostErrors {
				errs = append(errs, err)
			}
		}
		errs = append(errs, os.WriteFile(filepath.Join(c.out, file), []byte(join(own)), 0o644))
	}
	return errors.Join(errs...)
}

func checkContextsLine(file string, l line, types []string) error {
	entries, err := parseContexts(file, l.source.name, strings.Repeat("\n", l.number-1)+l.text)
	if err != nil {
		return err
	}
	for _, e := range entries {
		if name := selabel.Type(e.Context); !slices.Contains(types, name) {
			return fmt.Errorf("%s: no .te file declares the type %s%s", l.pos(), name, suggest.DidYouMean(name, types))
		}
	}
	return nil
}

func parseContexts(file, name, text string) ([]selabel.Entry, error) {
	switch file {
	case selabel.FilesPath:
		files, err := selabel.ParseFiles(name, text)
		return files.Entries(), cmp.Or(err, files.Check(name))
	case selabel.PropertiesPath:
		names, err := selabel.ParseProperties(name, text)
		return names.Entries(), err
	case selabel.AppsPath:
		apps, err := selabel.ParseApps(name, text)
		return apps.Entries(), err
	}
	names, err := selabel.ParseServices(name, text)
	return names.Entries(), err
}
