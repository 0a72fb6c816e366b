package servicemanagerd

import (
	"errors"
	"fmt"
	"strings"
)

// This file reads as much of XML as VINTF manifests use. encoding/xml has package
// initializers, which every daemon of the multi-call binary would run on the way to boot.

type element struct {
	name       string
	attributes map[string]string
	text       string
	children   []*element
}

// all returns the children of that name.
func (e *element) all(name string) (found []*element) {
	for _, child := range e.children {
		if child.name == name {
			found = append(found, child)
		}
	}
	return found
}

// first returns the first child of that name, or an empty element.
func (e *element) first(name string) *element {
	return append(e.all(name), new(element))[0]
}

// parseXML returns a document's root. It leaves entities as they are.
func parseXML(rest string) (*element, error) {
	document := new(element)
	open := []*element{document}
	for {
		current := open[len(open)-1]
		text, markup, ok := strings.Cut(rest, "<")
		if !ok {
			break
		}
		current.text += strings.TrimSpace(text)
		end := ">"
		if strings.HasPrefix(markup, "!--") {
			end = "-->"
		}
		var tag string
		tag, rest, ok = strings.Cut(markup, end)
		switch {
		case !ok || tag == "":
			return nil, fmt.Errorf("<%.20s is not a whole tag", markup)
		case tag[0] == '!' || tag[0] == '?':
		case tag[0] == '/':
			if current == document || strings.TrimSpace(tag[1:]) != current.name {
				return nil, fmt.Errorf("unexpected <%.40s>", tag)
			}
			open = open[:len(open)-1]
		default:
			tag, empty := strings.CutSuffix(tag, "/")
			child, err := parseTag(tag)
			if err != nil {
				return nil, err
			}
			current.children = append(current.children, child)
			if !empty {
				open = append(open, child)
			}
		}
	}
	if len(open) > 1 {
		return nil, fmt.Errorf("<%.40s> is not closed", open[len(open)-1].name)
	}
	if len(document.children) == 0 {
		return nil, errors.New("it has no element")
	}
	return document.children[0], nil
}

// parseTag reads `name key="value" key='value'`.
func parseTag(tag string) (*element, error) {
	end := strings.IndexAny(tag+" ", " \t\r\n")
	e := &element{name: tag[:end], attributes: map[string]string{}}
	for rest := strings.TrimSpace(tag[end:]); rest != ""; rest = strings.TrimSpace(rest) {
		key, quoted, _ := strings.Cut(rest, "=")
		quoted = strings.TrimSpace(quoted)
		ok := strings.HasPrefix(quoted, `"`) || strings.HasPrefix(quoted, "'")
		if ok {
			e.attributes[strings.TrimSpace(key)], rest, ok = strings.Cut(quoted[1:], quoted[:1])
		}
		if !ok {
			return nil, fmt.Errorf("an attribute of <%.40s> has no quoted value", e.name)
		}
	}
	return e, nil
}
