package sepolicy

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sort"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control/selabel"
	"github.com/zygoboot/zygoboot/internal/hostcmd"
)

// policyVersion is Android's, which every kernel since Linux 4.3 loads.
const policyVersion = "30"

// A compiler writes the guest's files into the folder out.
type compiler struct {
	sources []source
	request Request
	out     string
	scratch string
}

func (c compiler) run(ctx context.Context) (err error) {
	if c.scratch, err = os.MkdirTemp(c.out, "scratch"); err != nil {
		return err
	}
	defer os.RemoveAll(c.scratch)

	// One run of m4 serves all, so that the contexts files may use macros too.
	lines, err := expand(ctx, c.scratch, c.inOrder(), c.request.definitions())
	if err != nil {
		return err
	}
	labels, malformed := readLabels(lines)
	replaced, contradictions := settle(labels)
	labelTypes := typesOf(labels)
	names := newVocabulary(lines, c.request.Daemons, labelTypes)
	lines = names.arrange(lines)
	mistakes := slices.Concat(malformed, contradictions, names.undeclared(labelTypes))

	// In the other contexts files the later line wins, but checkpolicy refuses a second genfscon for a path.
	policy := closeFiles(slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return l.source.kind.isContexts() || replaced[l] }))
	complaint, err := c.checkpolicy(ctx, policy)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if m, ok := parseError(policy, complaint); ok && (len(mistakes) == 0 || m.isOfSyntax(mistakes)) {
		mistakes = append(mistakes, m)
	}
	if len(mistakes) > 0 {
		return report(mistakes)
	}
	if err != nil {
		return cmp.Or(ctx.Err(), c.explain(ctx, policy, complaint, err))
	}
	return writeContexts(c.out, lines)
}

// inOrder sorts the sources into the order of the policy's language.
func (c compiler) inOrder() []source {
	rank := func(s source) int {
		if s.isStock && s.kind == rules {
			s.kind = attributes // so that the user's attributes follow the stock types, and come before the user's rules
		}
		order := []kind{macros, classes, mls, attributes, rules, "users", genfs}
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
	if c.request.AllowUnknown {
		unknown = "allow"
	}
	cmd := hostcmd.New(ctx, "checkpolicy", "-M", "-c", policyVersion, "-U", unknown, "-o", filepath.Join(c.out, selabel.PolicyPath), input)
	cmd.Dir = c.scratch
	output, err := cmd.CombinedOutput()
	return string(output), err
}

var (
	parseComplaint = regexp.MustCompile(`(?s):ERROR '(.*?)' at token '(.*?)' on line (\d+):`)
	violation      = regexp.MustCompile(`neverallow on line (\d+) .*violated by (allow .*;)`)
)

// indexOf returns the index of the line that checkpolicy knows by that number.
func indexOf(lines []line, number string) int { return min(max(atoi(number), 1), len(lines)) - 1 }

// explain puts a complaint that checkpolicy makes after parsing in terms of the files that were written.
func (c compiler) explain(ctx context.Context, lines []line, complaint string, failure error) error {
	if m := violation.FindStringSubmatch(complaint); m != nil {
		rule := lines[indexOf(lines, m[1])]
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

const syntaxError = "syntax error"

// parseError returns what checkpolicy found wrong as it parsed, if anything.
func parseError(lines []line, complaint string) (mistake, bool) {
	m := parseComplaint.FindStringSubmatch(complaint)
	if m == nil {
		return mistake{}, false
	}
	message, token, i := m[1], m[2], indexOf(lines, m[3])
	l := lines[i]
	if message != syntaxError {
		return mistake{at: l, message: message}, true
	}
	if strings.HasPrefix(l.text, token) && i > 0 && lines[i-1].source == l.source {
		before, _, _ := strings.Cut(lines[i-1].text, "#")
		before = strings.TrimSpace(before)
		if before != "" && !strings.HasSuffix(before, ";") && !strings.HasSuffix(before, "{") {
			return mistake{at: lines[i-1], message: fmt.Sprintf("%s after %q; is a ; missing?", syntaxError, before)}, true
		}
	}
	return mistake{at: l, message: fmt.Sprintf("%s at %q", syntaxError, token)}, true
}

// isOfSyntax reports whether this is a syntax error that no undeclared macro or ioctl accounts for.
func (m mistake) isOfSyntax(others []mistake) bool {
	return strings.HasPrefix(m.message, syntaxError) && !slices.ContainsFunc(others, func(other mistake) bool {
		return other.breaksSyntax && other.at.source == m.at.source
	})
}

// findCulprit returns the user's statement with which checkpolicy first makes a
// complaint that has no line. It takes statements away from the end, but keeps the declarations.
func (c compiler) findCulprit(ctx context.Context, lines []line, complaint string) (culprit line, found bool) {
	type span struct{ first, end int }
	var statements []span
	for i := 0; i < len(lines); i++ {
		keyword, _, _ := strings.Cut(lines[i].text, " ")
		if lines[i].source.isStock || !slices.Contains([]string{"allow", "typeattribute", "type_transition"}, keyword) {
			continue
		}
		first := i
		for i+1 < len(lines) && !strings.Contains(lines[i].text, ";") {
			i++
		}
		statements = append(statements, span{first, i + 1})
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
