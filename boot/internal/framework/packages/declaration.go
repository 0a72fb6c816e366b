package packages

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
)

// declarationEnd tells a whole declaration from one that was cut short.
const declarationEnd = "end\n"

// Declaration returns what system_server has to know of an app whose
// code it does not link. Each line is a key and a quoted value. A key that
// describes a component or a filter belongs to the last one before it.
//
//	service "com.example.notes.Sync"
//	private ""
//	filter "0"
//	action "com.example.notes.SYNC"
//	end
func (m Manifest) Declaration() []byte {
	var b []byte
	line := func(key string, values ...string) {
		for _, value := range values {
			b = fmt.Appendf(b, "%s %q\n", key, value)
		}
	}
	flag := func(key string, set bool) {
		if set {
			line(key, "")
		}
	}
	flag("persistent", m.Persistent)
	flag("preload", m.Preload != nil)
	for _, c := range m.Components {
		line(string(c.Kind), c.Name.Class)
		flag("private", c.Private)
		flag("sticky", c.Sticky)
		flag("bindable", c.Bindable)
		for _, f := range c.Filters {
			line("filter", strconv.Itoa(f.Priority))
			line("action", f.Actions...)
			line("category", f.Categories...)
			line("scheme", f.Schemes...)
			line("type", f.Types...)
		}
	}
	return append(b, declarationEnd...)
}

// ParseDeclaration reads and checks what [Manifest.Declaration] wrote for the named app.
func ParseDeclaration(name string, text []byte) (Manifest, error) {
	body, whole := strings.CutSuffix(string(text), declarationEnd)
	if !whole {
		return Manifest{}, errors.New("the declaration is cut short")
	}
	m := Manifest{Name: name}
	for line := range strings.Lines(body) {
		key, quoted, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		value, err := strconv.Unquote(quoted)
		if err != nil || !m.declare(key, value) {
			return Manifest{}, fmt.Errorf("the declaration has the bad line %q", line)
		}
	}
	return m, m.validate()
}

// declare takes one line, and reports whether it made sense.
func (m *Manifest) declare(key, value string) bool {
	switch kind := Kind(key); {
	case key == "persistent":
		m.Persistent = true
	case key == "preload":
		m.Preload = func() error { return errors.New("the hook is in another program") }
	case kind == Activity || kind == Service || kind == Receiver:
		m.Components = append(m.Components, Component{Kind: kind, Name: content.Component{Package: m.Name, Class: value}})
	default:
		return len(m.Components) > 0 && m.Components[len(m.Components)-1].declare(key, value)
	}
	return true
}

func (c *Component) declare(key, value string) bool {
	switch key {
	case "private":
		c.Private = true
	case "sticky":
		c.Sticky = true
	case "bindable":
		c.Bindable = true
	case "filter":
		priority, err := strconv.Atoi(value)
		c.Filters = append(c.Filters, content.Filter{Priority: priority})
		return err == nil
	default:
		return len(c.Filters) > 0 && declareInFilter(&c.Filters[len(c.Filters)-1], key, value)
	}
	return true
}

func declareInFilter(f *content.Filter, key, value string) bool {
	list := map[string]*[]string{"action": &f.Actions, "category": &f.Categories, "scheme": &f.Schemes, "type": &f.Types}[key]
	if list != nil {
		*list = append(*list, value)
	}
	return list != nil
}
