package commands

import (
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
)

// extraType returns the function that checks the value of an option such as --ei,
// or nil. Extras travel as text, so it also spells the value as strconv reads it.
func extraType(option string) func(string) (string, error) {
	switch option {
	case "-e", "--es", "--eu", "--esa", "--esal":
		return func(s string) (string, error) { return s, nil }
	case "--ez":
		return boolExtra
	case "--ecn":
		return componentExtra
	case "--ei":
		return intExtra(0, 32) // as on Android, an int may be hexadecimal or octal, and a long may not
	case "--el":
		return intExtra(10, 64)
	case "--ef":
		return floatExtra(32)
	case "--ed":
		return floatExtra(64)
	case "--eia", "--eial", "--ela", "--elal", "--efa", "--efal", "--eda", "--edal":
		return listExtra(extraType(option[:len("--ei")]))
	}
	return nil
}

// boolExtra also takes a number, as Android does.
func boolExtra(s string) (string, error) {
	if n, err := strconv.ParseInt(s, 0, 32); err == nil {
		return strconv.FormatBool(n != 0), nil
	}
	b, err := strconv.ParseBool(strings.ToLower(s))
	return strconv.FormatBool(b), err
}

func componentExtra(s string) (string, error) {
	c, err := content.ParseComponent(s)
	return c.String(), err
}

func intExtra(base, bits int) func(string) (string, error) {
	return func(s string) (string, error) {
		n, err := strconv.ParseInt(s, base, bits)
		return strconv.FormatInt(n, 10), err
	}
}

func floatExtra(bits int) func(string) (string, error) {
	return func(s string) (string, error) {
		f, err := strconv.ParseFloat(s, bits)
		return strconv.FormatFloat(f, 'g', -1, bits), err
	}
}

func listExtra(item func(string) (string, error)) func(string) (string, error) {
	return func(s string) (list string, err error) {
		items := strings.Split(s, ",")
		for i := 0; i < len(items) && err == nil; i++ {
			items[i], err = item(items[i])
		}
		return strings.Join(items, ","), err
	}
}
