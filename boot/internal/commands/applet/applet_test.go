package applet

import (
	"io"
	"os"
	"strings"
	"testing"
)

var show = Applet{Name: "show", Usage: "[-q] FILE [FILE]", About: "Show lines.", Run: func(c *Call) error {
	quiet := c.Flags.Bool("quiet", "q", "exit with 3")
	files, err := c.Parse(1, 2)
	if *quiet {
		return Status(3)
	}
	if err == nil {
		if files[0] != "-" {
			_, unopened := os.ReadFile(files[0])
			c.Check(unopened)
		}
		for line := range c.Lines() {
			c.Printf("<%s>", line)
		}
	}
	return err
}}

func TestCall(t *testing.T) {
	const usage = "usage: show [-q] FILE [FILE]\n"
	for args, want := range map[string]struct {
		status int
		output string
	}{
		"-":        {0, "<a><><b>"},
		"- -q":     {3, ""},
		"absent -": {1, "show: open absent: no such file or directory\n<a><><b>"},
		"":         {1, "show: too few arguments\n" + usage},
		"a b c":    {1, "show: unexpected argument \"c\"\n" + usage},
		"--help":   {0, usage + "\nShow lines.\n\n  -q, --quiet   exit with 3\n"},
	} {
		var output strings.Builder
		if status := show.Call(strings.Fields(args), strings.NewReader("a\n\nb"), &output, &output); status != want.status || output.String() != want.output {
			t.Errorf("show %s: status %d, %q; want %+v", args, status, output.String(), want)
		}
	}
}

func TestOutputThatIsLostIsAFailure(t *testing.T) {
	r, closed := io.Pipe()
	r.Close()
	if status := show.Call([]string{"-"}, strings.NewReader("a"), closed, io.Discard); status != 1 {
		t.Errorf("status %d", status)
	}
}
