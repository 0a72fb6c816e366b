package bootloader

import (
	"fmt"
	"io"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/section"
)

// maxBootconfig is the kernel's own limit.
const maxBootconfig = 32 << 10

// bootconfigWords turns the keys under androidboot and kernel into words for a
// command line. The rest would only have shown in /proc/bootconfig.
func bootconfigWords(content *io.SectionReader) ([]string, error) {
	if section.Size(content) > maxBootconfig {
		return nil, fmt.Errorf("bootconfig_size is %d, but the kernel takes at most %d", content.Size(), maxBootconfig)
	}
	text, err := io.ReadAll(section.Rewound(content))
	if err != nil {
		return nil, err
	}
	p := bootconfigParser{rest: unix.ByteSliceToString(text), values: map[string][]string{}}
	if err := p.block(""); err != nil {
		read := strings.TrimSuffix(unix.ByteSliceToString(text), p.rest)
		return nil, fmt.Errorf("bootconfig:%d: %w", 1+strings.Count(read, "\n"), err)
	}
	var words []string
	for _, key := range p.keys {
		word, forKernel := strings.CutPrefix(key, "kernel.")
		if !forKernel && !strings.HasPrefix(key, "androidboot.") {
			continue
		}
		switch value := strings.Join(p.values[key], ","); {
		case strings.Contains(value, `"`):
			return nil, fmt.Errorf("bootconfig: the value of %s has a double quote, which a command line cannot carry", key)
		case strings.ContainsAny(value, " \t\n"):
			word += `="` + value + `"`
		case p.values[key] != nil:
			word += "=" + value
		}
		words = append(words, word)
	}
	return words, nil
}

// bootconfigParser reads the syntax of the kernel's Documentation/admin-guide/bootconfig.rst.
type bootconfigParser struct {
	rest   string
	keys   []string // in the order of their first use
	values map[string][]string
}

func (p *bootconfigParser) block(prefix string) error {
	for {
		p.skip(" \t\r\n;")
		switch {
		case p.rest == "" && prefix != "":
			return fmt.Errorf("the brace after %s is not closed", strings.TrimSuffix(prefix, "."))
		case p.rest == "", prefix != "" && p.accept("}"):
			return nil
		}
		name := strings.TrimSpace(p.until("=+:{};#\n"))
		if name == "" || strings.ContainsAny(name, " \t\"'") {
			return fmt.Errorf("expected a key, not %q", name+p.until("\n"))
		}
		if err := p.statement(prefix + name); err != nil {
			return err
		}
	}
}

func (p *bootconfigParser) statement(key string) error {
	if p.accept("{") {
		return p.block(key + ".")
	}
	if _, seen := p.values[key]; !seen {
		p.keys, p.values[key] = append(p.keys, key), nil
	}
	switch {
	case p.accept("=") || p.accept(":="):
		p.values[key] = nil
	case !p.accept("+="):
		return nil
	}
	for p.rest = strings.TrimLeft(p.rest, " \t"); ; p.skip(" \t\r\n") {
		var value string
		if quote := p.rest[:min(len(p.rest), 1)]; quote == `"` || quote == "'" {
			var closed bool
			var rest string
			if value, rest, closed = strings.Cut(p.rest[1:], quote); !closed {
				return fmt.Errorf("the quote in the value of %s is not closed", key)
			}
			p.rest = strings.TrimLeft(rest, " \t")
		} else {
			value = strings.TrimSpace(p.until(",;#}\n"))
		}
		p.values[key] = append(p.values[key], value)
		if !p.accept(",") {
			return nil
		}
	}
}

// skip passes over comments and any of chars.
func (p *bootconfigParser) skip(chars string) {
	for p.rest = strings.TrimLeft(p.rest, chars); p.accept("#"); p.rest = strings.TrimLeft(p.rest, chars) {
		p.until("\n")
	}
}

func (p *bootconfigParser) accept(token string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, token)
	return found
}

func (p *bootconfigParser) until(stops string) (text string) {
	end := strings.IndexAny(p.rest, stops)
	if end < 0 {
		end = len(p.rest)
	}
	text, p.rest = p.rest[:end], p.rest[end:]
	return text
}
