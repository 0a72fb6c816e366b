package syntax_test

import (
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
)

func TestParseJudgesNothing(t *testing.T) {
	sections, problems := syntax.Parse("f", []byte("on a && b\n  nonsense ${x}\nimport /i\nservice s\non a && b\n"))
	langtest.WantProblems(t, problems)
	langtest.WantEqual(t, sections, []syntax.Section{
		{syntax.Statement{syntax.Pos{"f", 1}, "on", []string{"a", "&&", "b"}}, []syntax.Statement{{syntax.Pos{"f", 2}, "nonsense", []string{"${x}"}}}},
		{Statement: syntax.Statement{syntax.Pos{"f", 3}, "import", []string{"/i"}}},
		{Statement: syntax.Statement{syntax.Pos{"f", 4}, "service", []string{"s"}}},
		{Statement: syntax.Statement{syntax.Pos{"f", 5}, "on", []string{"a", "&&", "b"}}},
	})
}
