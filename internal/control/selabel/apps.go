package selabel

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
	"github.com/zygoboot/zygoboot/rc/aid"
)

const firstIsolatedID = 90000

// DefaultSEInfo is what system_server tells the zygote of every app, none being signed or privileged.
const DefaultSEInfo = "default:targetSdkVersion=31:complete"

// An App is what seapp_contexts chooses by.
type App struct {
	UID          uint32
	SystemServer bool
	SEInfo       string // as in the zygote's --seinfo=, such as "default:privapp:targetSdkVersion=31"
	Name         string
}

// Apps is a seapp_contexts.
type Apps struct {
	rules []appRule // the most particular first
}

type appRule struct {
	line int

	systemServer       bool
	user, seinfo, name string
	flags              []appFlag
	minSDK             int

	domain, fileType, levelFrom, level string
}

// An appFlag asks that seinfo have a word, or lack it.
type appFlag struct {
	word string
	want bool
}

// ParseApps reads lines of KEY=VALUE words.
func ParseApps(file, text string) (*Apps, error) {
	a := &Apps{}
	err := eachLine(file, text, func(line int, words []string) error {
		if words[0] == "neverallow" {
			return nil // it is for Android's build
		}
		r := appRule{line: line}
		for _, word := range words {
			if err := r.set(word); err != nil {
				return err
			}
		}
		if r.domain == "" && r.fileType == "" {
			return errors.New("the line gives neither a domain= nor a type=")
		}
		a.rules = append(a.rules, r)
		return nil
	})
	slices.SortStableFunc(a.rules, func(x, y appRule) int {
		return cmp.Or(
			cmp.Compare(precision(y.user), precision(x.user)),
			cmp.Compare(min(len(y.seinfo), 1), min(len(x.seinfo), 1)),
			cmp.Compare(precision(y.name), precision(x.name)),
			cmp.Compare(len(y.flags), len(x.flags)),
			cmp.Compare(y.minSDK, x.minSDK),
			cmp.Compare(y.line, x.line), // so that a user's line wins over its like in the stock policy
		)
	})
	return a, err
}

// precision ranks a whole name above any prefix, and a long prefix above a short one.
func precision(selector string) int {
	if selector == "" || strings.HasSuffix(selector, "*") {
		return len(selector)
	}
	return 1 << 16
}

func (r *appRule) set(word string) (err error) {
	key, value, _ := strings.Cut(word, "=")
	if value == "" {
		return fmt.Errorf("%q is not KEY=VALUE", word)
	}
	isTrue := strings.EqualFold(value, "true")
	isBool := isTrue || strings.EqualFold(value, "false")
	switch key = strings.ToLower(key); key {
	case "user":
		r.user = value
	case "seinfo":
		r.seinfo = value
	case "name":
		r.name = value
	case "domain":
		r.domain = value
	case "type":
		r.fileType = value
	case "level":
		r.level = value
	case "levelfrom":
		r.levelFrom = strings.ToLower(value)
		if !slices.Contains([]string{"none", "app", "user", "all"}, r.levelFrom) {
			return fmt.Errorf("%s: want none, app, user or all", word)
		}
	case "mintargetsdkversion":
		if r.minSDK, err = strconv.Atoi(value); err != nil {
			return fmt.Errorf("%s: want a number", word)
		}
	case "issystemserver", "isprivapp", "isephemeralapp", "isv2app", "fromrunas", "isisolatedcomputeapp", "issdksandboxnext", "issdksandboxaudit":
		if !isBool {
			return fmt.Errorf("%s: want true or false", word)
		}
		if key == "issystemserver" {
			r.systemServer = isTrue
		} else {
			r.flags = append(r.flags, appFlag{strings.TrimPrefix(key, "is"), isTrue})
		}
	default:
		return fmt.Errorf("%s: unknown key; the usual ones are user, seinfo, name, domain, type and levelFrom", word)
	}
	return nil
}

// Process returns the context in which an app runs, or "" if no line gives one.
func (a *Apps) Process(app App) string {
	for _, r := range a.rules {
		if r.domain != "" && r.matches(app) {
			return "u:r:" + r.domain + ":" + r.levelOf(app.UID)
		}
	}
	return ""
}

// Data returns the context of an app's data folder, or "" if no line gives one.
func (a *Apps) Data(app App) string {
	for _, r := range a.rules {
		if r.fileType != "" && r.matches(app) {
			return "u:object_r:" + r.fileType + ":" + r.levelOf(app.UID)
		}
	}
	return ""
}

func (r *appRule) matches(app App) bool {
	words := strings.Split(strings.ToLower(app.SEInfo), ":")
	sdk := 0
	for _, word := range words[1:] {
		if number, ok := strings.CutPrefix(word, "targetsdkversion="); ok {
			sdk, _ = strconv.Atoi(number) // what is no number is below every minimum
		}
	}
	for _, flag := range r.flags {
		if slices.Contains(words[1:], flag.word) != flag.want {
			return false
		}
	}
	return r.systemServer == app.SystemServer && sdk >= r.minSDK &&
		selects(r.user, userOf(app.UID)) && selects(r.seinfo, cmp.Or(words[0], "default")) && selects(r.name, app.Name)
}

func selects(selector, value string) bool {
	if prefix, ok := strings.CutSuffix(selector, "*"); ok {
		return len(value) >= len(prefix) && strings.EqualFold(value[:len(prefix)], prefix)
	}
	return selector == "" || strings.EqualFold(selector, value)
}

func userOf(uid uint32) string {
	switch id := uid % fixedid.UserOffset; {
	case id >= firstIsolatedID:
		return "_isolated"
	case id >= fixedid.AppStart:
		return "_app"
	default:
		return aid.Name(id)
	}
}

// levelOf spells the app's number in two categories, and its user's in two more, as Android does.
func (r *appRule) levelOf(uid uint32) string {
	id, user := uid%fixedid.UserOffset, uid/fixedid.UserOffset
	if id >= firstIsolatedID {
		id -= firstIsolatedID
	} else if id >= fixedid.AppStart {
		id -= fixedid.AppStart
	}
	pair := func(n, first uint32) string {
		return "c" + strconv.Itoa(int(first+n&0xff)) + ",c" + strconv.Itoa(int(first+256+n>>8&0xff))
	}
	switch r.levelFrom {
	case "app":
		return "s0:" + pair(id, 0)
	case "user":
		return "s0:" + pair(user, 512)
	case "all":
		return "s0:" + pair(id, 0) + "," + pair(user, 512)
	}
	return cmp.Or(r.level, "s0")
}

// Entries returns every domain and type as a context, in the order of the lines.
func (a *Apps) Entries() (entries []Entry) {
	for _, r := range a.rules {
		if r.domain != "" {
			entries = append(entries, Entry{r.line, "u:r:" + r.domain + ":s0"})
		}
		if r.fileType != "" {
			entries = append(entries, Entry{r.line, "u:object_r:" + r.fileType + ":s0"})
		}
	}
	slices.SortStableFunc(entries, func(a, b Entry) int { return a.Line - b.Line })
	return entries
}
