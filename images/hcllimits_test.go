package images

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
)

func TestHCLPastALimitIsRefused(t *testing.T) {
	const many = 50_000
	nested := func(open, middle, end string, n int) string {
		return strings.Repeat(open, n) + middle + strings.Repeat(end, n)
	}
	const deep, operators, budget = "nested more than 100 deep", "more than 1000 operators", "more than 32 MiB of values"
	for name, test := range map[string]struct{ value, want string }{
		"parentheses":     {nested("(", "1", ")", many), deep},
		"unclosed":        {nested("[", "", "", many), deep},
		"objects":         {nested("{a=", "1", "}", many), deep},
		"interpolations":  {nested(`"${`, "1", `}"`, many), deep},
		"calls":           {nested("concat(", "[]", ")", many), deep},
		"negations":       {nested("!", "true", "", many), operators},
		"on many lines":   {"{for a in b: a =>" + nested("-\n", "1", "", many) + "}", operators},
		"conditions":      {nested("true ? 1 : ", "1", "", many), operators},
		"sums":            {nested("{a=1}.a+", "1", "", many), operators},
		"indexes":         {nested("", "a", "[b]", many), operators},
		"splats":          {nested("", "a", ".*", many), operators},
		"directives":      {`"` + nested("%{if true}", "", "%{endif}", many) + `"`, operators},
		"loops":           {nested("[for a in [0,1,2,3,4,5,6,7,8,9]: ", "a", "]", 20), budget},
		"doubled text":    {`[for a in ["text"]: ` + nested(`[for a in ["${a}${a}"]: `, "a", "]", 50) + "]", budget},
		"doubled list":    {`[for a in [1]: ` + nested(`[for a in [[a, a]]: `, "a", "]", 50) + "]", budget},
		"a width":         {`format("%9999999999s", "a")`, budget},
		"a separator":     {`join(format("%999999s", ""), split("", format("%9999s", "")))`, budget},
		"a long number":   {"1e99999999", budget},
		"a file too long": {`"` + strings.Repeat("a", 1<<20) + `"`, "larger than 1 MiB"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := mine(t, "cmdline = "+test.value, nil)
		runtime.ReadMemStats(&after)
		if err == nil || !strings.Contains(err.Error(), test.want) || len(err.Error()) > 5000 {
			t.Errorf("%s: got %.300v, want %q", name, err, test.want)
		}
		if used := after.TotalAlloc - before.TotalAlloc; used > 1<<30 {
			t.Errorf("%s: allocated %d MiB", name, used>>20)
		}
	}
}

func TestAnEndlessFileIsRefused(t *testing.T) {
	if _, err := Load(LoadOptions{Files: []string{"/dev/zero"}}); err == nil || !strings.Contains(err.Error(), "larger than 1 MiB") {
		t.Error(err)
	}
}

func TestLargeButPlainHCLIsWithinTheLimits(t *testing.T) {
	var body strings.Builder
	for i := range 5000 {
		fmt.Fprintf(&body, "file \"/f%d\" { content = join(\" \", [for w in [\"a\", host_arch]: format(\"%%5s-${-%[1]d}\", w)]) }\n", i)
	}
	target, err := mine(t, body.String(), nil)
	if err != nil || !strings.HasPrefix(*target.Files[4999].Content, "    a--4999 ") {
		t.Errorf("%.300v", err)
	}
}

func TestALongLineageIsRefused(t *testing.T) {
	var text strings.Builder
	for i := range maxLineage {
		fmt.Fprintf(&text, "}\ntemplate \"t%d\" {\nextends = \"t%d\"\n", i, i+1)
	}
	text.WriteString("}\ntemplate \"t100\" {")
	t.Chdir(t.TempDir())
	if err := os.WriteFile("long.hcl", []byte("target \"long\" {\nextends = \"t0\"\n"+text.String()+"}"), 0o644); err != nil {
		t.Fatal(err)
	}
	config, err := Load(LoadOptions{Dir: "."})
	if err == nil {
		_, err = config.Target("long")
	}
	if err == nil || !strings.Contains(err.Error(), "more than 100 others") {
		t.Error(err)
	}
}
