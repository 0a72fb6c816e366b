package androidsdk

import "strings"

// A tail keeps the end of a program's output.
type tail struct{ text []byte }

func (t *tail) Write(b []byte) (int, error) {
	const kept = 64 << 10
	t.text = append(t.text, b...)
	t.text = t.text[max(len(t.text)-kept, 0):]
	return len(b), nil
}

// lastLines leaves out the progress bars. Each line comes after a line break.
func (t *tail) lastLines() string {
	const most = 10
	var lines []string
	for line := range strings.FieldsFuncSeq(string(t.text), func(r rune) bool { return r == '\n' || r == '\r' }) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '[' {
			lines = append(lines, "\n"+line)
		}
	}
	return strings.Join(lines[max(len(lines)-most, 0):], "")
}
