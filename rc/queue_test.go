package rc

import (
	"errors"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
)

// drain runs a queue as init would, and returns what the write commands wrote.
func drain(t *testing.T, q *Queue, props Properties) string {
	t.Helper()
	var written []string
	for step, ok := q.Next(); ok; step, ok = q.Next() {
		var err error
		switch args := step.Command.Args; step.Command.Keyword {
		case "trigger":
			err = q.Trigger(args[0])
		case "setprop":
			props[args[0]] = args[1]
			err = q.PropertyChanged(args[0], args[1])
		default:
			written = append(written, args[0])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return strings.Join(written, " ")
}

// queueOf takes one action a line, as "TRIGGERS: COMMAND; COMMAND". A lone word is written.
func queueOf(t *testing.T, props Properties, actions ...string) *Queue {
	t.Helper()
	script := ""
	for _, action := range actions {
		triggers, list, _ := strings.Cut(action, ": ")
		script += "on " + triggers + "\n"
		for command := range strings.SplitSeq(list, "; ") {
			if !strings.Contains(command, " ") {
				command = "write " + command + " 1"
			}
			script += command + "\n"
		}
	}
	config := mustLoad(t, langtest.Files{langtest.InitRC: script}, props)
	langtest.WantProblems(t, config.Problems)
	return NewQueue(config.Actions, props.Get)
}

func TestBootOrder(t *testing.T) {
	stages := []string{"boot: boot", "fs: fs", "charger: charger", "init: init", "early-init: early", "property:a=1: property"}
	for _, c := range []struct {
		name  string
		props Properties
		more  string
		want  string
	}{
		{"late-init fires the stages", Properties{"a": "1"}, "late-init: trigger boot; late", "early init late boot property"},
		{"init fires them for old scripts", Properties{"a": "1"}, "late-init: late", "early init late fs boot property"},
		{"charger", Properties{"ro.bootmode": "charger"}, "late-init: late", "early init charger"},
		{"coldboot", Properties{}, "early-init: setprop init.svc.ueventd running", "early ro.cold_boot_done init fs boot"},
	} {
		t.Run(c.name, func(t *testing.T) {
			langtest.WantEqual(t, drain(t, queueOf(t, c.props, append(stages, c.more)...), c.props), c.want)
		})
	}
}

func TestPropertyTriggers(t *testing.T) {
	props := Properties{}
	q := queueOf(t, props,
		"init: setprop a 0; setprop a 1", "init && property:a=1: too-soon", "boot && property:a=1: boot",
		"property:a=1: one", "property:a=*: any", "property:a=2 && property:b=*: both", "property:a=* && property:c=: unset",
		"flip: setprop a 1; setprop a 3")
	// Changes before the queue watches count once, by their last value.
	langtest.WantEqual(t, drain(t, q, props), "boot one any unset")
	for _, c := range [][3]string{{"a", "2", "any unset"}, {"b", "x", "both"}, {"b", "x", "both"}, {"c", "x", ""}, {"a", "", "any"}} {
		props[c[0]] = c[1]
		langtest.WantEqual(t, q.PropertyChanged(c[0], c[1]), nil)
		langtest.WantEqual(t, drain(t, q, props), c[2])
	}
	// Each change counts by the value it made, though the next has been made too.
	langtest.WantEqual(t, q.Trigger("flip"), nil)
	langtest.WantEqual(t, drain(t, q, props), "one any any")
}

func TestQueueIsBoundedAndClears(t *testing.T) {
	q := queueOf(t, nil, "init: a; b", "shutdown: down")
	if step, _ := q.Next(); !step.First || step.Last {
		t.Errorf("first step: %+v", step)
	}
	var err error
	for range maxPending + 1 {
		err = q.Trigger("init")
	}
	if !errors.Is(err, errQueueFull) {
		t.Errorf("past the limit: %v", err)
	}
	q.Clear()
	langtest.WantEqual(t, q.Trigger("shutdown"), nil)
	langtest.WantEqual(t, drain(t, q, nil), "down")
}

func TestBootingCoversWhatTheBootTriggers(t *testing.T) {
	const script = "on boot\ntrigger a\non a\ntrigger b\non b\nwrite /last 1\non init\ntrigger loop\non loop\ntrigger loop"
	q := NewQueue(mustLoad(t, langtest.Files{langtest.InitRC: script}, nil).Actions, langtest.Unset)
	wrote := false
	for steps := 0; ; steps++ {
		step, _ := q.Next()
		if !q.Booting() {
			break
		}
		if steps > 100 {
			t.Fatal("an endless loop counts as the boot")
		}
		if step.Command.Keyword == "write" {
			wrote = true
		} else if err := q.Trigger(step.Command.Args[0]); err != nil {
			t.Fatal(err)
		}
	}
	langtest.WantEqual(t, wrote, true)
}
