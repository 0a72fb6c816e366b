package benchdoc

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
func (d Document) WriteJUnit(w io.Writer) error {
	suite := junitSuite{Name: d.Heading}
	add := func(c Check, output string) *junitCase {
		suite.Cases = append(suite.Cases, junitCase{
			Class: d.Target + "." + d.Zygote, Name: c.Name, Seconds: fmt.Sprintf("%.6f", c.Duration.Seconds()), Output: output,
		})
		suite.Tests++
		return &suite.Cases[len(suite.Cases)-1]
	}
	add(d.Boot, d.Phases.text()+"\n"+d.Steps.text())
	for _, check := range d.Unmade {
		add(check, "").Error = &junitProblem{Message: check.Message}
		suite.Errors++
	}
	for _, check := range d.Checks {
		if c := add(check, check.Message); check.Failed {
			c.Failure = &junitProblem{check.Message, strings.Join(d.Suspects, "\n")}
			suite.Failures++
		}
	}
	body, err := xml.MarshalIndent(suite, "  ", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s<testsuites>\n%s\n</testsuites>\n", xml.Header, body)
	}
	return err
}
