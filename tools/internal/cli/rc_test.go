package cli

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestRC(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"classless.rc":  "service mine /system/bin/sleep 9\n",
		"good.rc":       "import /x\non boot && property:a=<1>\n  start s\non init\nservice s /s\n  user nosuch\n",
		"quote.rc":      "on boot\n  write /a \"b\n",
		"my dir/a.rc":   "on boot\n  starrt logd\n",
		"warned.rc":     "\ufeffon boot\n  start logd\n",
		"blocked.rc":    "on boot\n  wait_for_prop vendor.ready 1\n",
		"triggering.rc": "on boot\n  trigger boot\n",
	} {
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, []byte(text), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		args  []string
		want  string // in the output or the error
		fails bool
	}{
		{[]string{"dump", "good.rc"}, `{"imports":["/x"],"actions":[{"triggers":["boot","property:a=<1>"],"commands":[["start","s"]]},` +
			`{"triggers":["init"],"commands":[]}],"services":[{"name":"s","args":["/s"],"options":[["user","nosuch"]]}]}` + "\n", false},
		{[]string{"dump", "-"}, `{"imports":[],"actions":[],"services":[{"name":"","args":[],"options":[]}]}`, false},
		{[]string{"dump", "quote.rc"}, "quote.rc:2: error: unclosed quote", true},
		{[]string{"dump", "/dev/zero"}, "larger than the limit", true},
		{[]string{"check", "my dir"}, `my dir/a.rc:2: error: unknown command "starrt"; did you mean "start"?`, true},
		{[]string{"check", "./warned.rc"}, "./warned.rc:1: warning: Android takes the byte-order mark", false},
		{[]string{"check", "gone.rc"}, "gone.rc: error: no such file", true},
		{[]string{"plan"}, "-> starts zygote: /system/bin/app_process64", false},
		{[]string{"plan", "--rc", "blocked.rc"}, "would block at /vendor/etc/init/blocked.rc:2: wait_for_prop vendor.ready 1", false},
		{[]string{"plan", "--rc", "blocked.rc", "--prop", "vendor.ready=1"}, "would reach sys.boot_completed=1", false},
		{[]string{"plan", "--rc", "classless.rc"}, `mine (/vendor/etc/init/classless.rc:1) would not run: no command asks for it or its class "default"`, false},
		{[]string{"plan", "--rc", "triggering.rc"}, "keep triggering each other", false},
		{[]string{"plan", "--prop", "ro.zygote=zygote64-32"}, `zygote32, zygote32_64, zygote64, zygote64_32); did you mean "zygote64_32"?`, true},
		{[]string{"chekc"}, "unknown command", true},
	} {
		t.Run(strings.Join(c.args, " "), func(t *testing.T) {
			var out strings.Builder
			root := newRoot()
			root.SetArgs(append([]string{"rc"}, c.args...))
			root.SetIn(strings.NewReader("service"))
			root.SetOut(&out)
			root.SetErr(&out)
			err := root.ExecuteContext(t.Context())
			if err != nil {
				out.WriteString(err.Error())
			}
			if (err != nil) != c.fails || !strings.Contains(out.String(), c.want) {
				t.Errorf("error %v, output:\n%.2000s\nwant %s", err, out.String(), c.want)
			}
		})
	}
}
