package selinux

import (
	"regexp"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// The list of one run is pasted into the policy of the next.
func TestTheListOfDenialsAllowsThem(t *testing.T) {
	const script = `runcon u:r:mine:s0 setprop vendor.x 1 2>/dev/null; runcon u:r:untrusted_app:s0 ls /data/system >/dev/null 2>&1; getprop vendor.x`
	run := func(mode, policy string) boottest.Result {
		t.Helper()
		file := boottest.WriteFile(t, "mine.te", "type mine, domain;\n"+policy)
		return boottest.Zygoboot(t, "run", boottest.X86, "--timeout", "4m", "--selinux", mode, "--sepolicy", file, "--denials", "mine", "--exec", script)
	}
	first := run("permissive", "")
	_, list, _ := strings.Cut(first.Stderr, " for other domains\n")
	if !regexp.MustCompile(`SELinux: 3 distinct denials for mine, and [1-9]`).MatchString(first.Stderr) ||
		!strings.Contains(list, "\nallow mine vendor_default_prop:property_service set;\n") || strings.Contains(list, "untrusted_app") {
		t.Fatal(first)
	}
	if second := run("enforcing", list); second.Stdout != "1\n" || !strings.Contains(second.Stderr, "SELinux: 0 distinct denials for mine") {
		t.Error(second)
	}
}

func TestMistakes(t *testing.T) {
	bad := boottest.WriteFile(t, "bad.te", "type a, domain;\n\nallow a systen_file:file read;\n")
	hcl := func(block string) string {
		return boottest.WriteFile(t, "a.hcl", "target \"qemu-x86_64\" {\n  selinux {\n    "+block+"\n  }\n}\n")
	}
	for want, args := range map[string][]string{
		bad + `:3: there is no type or attribute systen_file`: {"--sepolicy", bad},
		"want enforcing or permissive":                        {"--selinux", "on"},
		"--denials needs SELinux":                             {"--denials", "init"},
		"--selinux cannot give it a policy":                   {"--selinux", "enforcing", "--boot-img", bad},
		`there is no SELinux mode "enforce"`:                  {"--config", hcl(`mode = "enforce"`)},
		"a.hcl:3":                                             {"--config", hcl(`policy = ["absent.te"]`)},
		`it needs mode = "permissive"`:                        {"--config", hcl(`base = "android"`)},
		"there is no Android tree with a policy":              {"--config", hcl("base = \"android\"\nmode = \"permissive\"")},
	} {
		r := boottest.Zygoboot(t, append([]string{"run", boottest.X86, "--exec", "true"}, args...)...)
		if r.Status != 125 || !strings.Contains(r.Stderr, want) {
			t.Errorf("%q: %v\nwant %s", args, r, want)
		}
	}
}
