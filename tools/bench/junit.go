package bench

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"
)

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	Seconds string        `xml:"time,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes the result as a suite with a test for the boot and one for each check.
func (r Result) WriteJUnit(w io.Writer) error {
	suite := junitSuite{Name: r.Report.heading()}
	add := func(name, output string) *junitCase {
		span, _ := r.Report.span(name)
		suite.Cases = append(suite.Cases, junitCase{
			Class: r.Report.Target + "." + r.Report.Zygote, Name: name, Seconds: fmt.Sprintf("%.6f", span.Duration.Seconds()), Output: output,
		})
		suite.Tests++
		return &suite.Cases[len(suite.Cases)-1]
	}
	add(completedID, r.spanTable(true).text()+"\n"+r.spanTable(false).text())
	if r.Incomparable != nil {
		add("baseline", "").Error = &junitProblem{Message: r.Incomparable.Error()}
		suite.Errors++
	}
	if r.unapplied != nil {
		add("budgets", "").Error = &junitProblem{Message: r.unapplied.Error()}
		suite.Errors++
	}
	for _, check := range r.Checks {
		if c := add(check.Name, check.Message); check.Failed {
			c.Failure = &junitProblem{check.Message, strings.Join(r.Suspects, "\n")}
			suite.Failures++
		}
	}
	body, err := xml.MarshalIndent(suite, "  ", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s<testsuites>\n%s\n</testsuites>\n", xml.Header, body)
	}
	return err
}
