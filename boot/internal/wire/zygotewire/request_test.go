package zygotewire

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var fullSpawn = Spawn{
	UID: Some(10001), GID: Some(0), Groups: []uint32{3003, 9997},
	Rlimits:  []Rlimit{{7, 10, 20}, {4, 0, -1}},
	NiceName: "a=b c", RuntimeFlags: 1, TargetSDKVersion: 31, SEInfo: "default:targetSdkVersion=31",
	InstructionSet: "arm64", AppDataDir: "/data/data/a", PackageName: "a", MountExternal: "pass-through",
	InvokeWith: "--strace -f", Class: "android.app.ActivityThread", Args: []string{"--setuid=0", ""},
}

func TestRoundTrip(t *testing.T) {
	for _, want := range []Spawn{fullSpawn, {Class: "a.B"}} {
		got, err := Parse(want.Arguments())
		if diff := cmp.Diff(Request{Spawn: want}, got); err != nil || diff != "" {
			t.Errorf("error %v, -want +got:\n%s", err, diff)
		}
	}
}

func TestParse(t *testing.T) {
	for text, want := range map[string]Request{
		"--get-pid":                {Query: GetPID},
		"--usap-pool-enabled=true": {Query: USAPPoolEnabled, Enabled: true},
		"--set-api-denylist-exemptions La/B; --setuid=0":                {Query: SetAPIDenylistExemptions},
		"--runtime-init --setuid=5 -- a.B x":                            {Spawn: Spawn{UID: Some(5), Class: "a.B", Args: []string{"x"}}},
		"--runtime-args --is-top-app --disabled-compat-changes=1,2 a.B": {Spawn: Spawn{Class: "a.B"}},
	} {
		got, err := Parse(strings.Fields(text))
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: error %v, -want +got:\n%s", text, err, diff)
		}
	}
}

// Every line that Android 12's ZygoteProcess.startViaZygote can send for an app, in its order.
func TestAndroid12Request(t *testing.T) {
	got, err := Parse(strings.Fields(`--runtime-args --setuid=10123 --setgid=10123 --runtime-flags=11011072
		--mount-external-android-writable --target-sdk-version=31 --setgroups=50123,20123,9997 --nice-name=a.b
		--seinfo=default:targetSdkVersion=31:complete --instruction-set=arm64 --app-data-dir=/data/user/0/a.b
		--invoke-with logwrapper --package-name=a.b --is-top-app --pkg-data-info-map=a.b,null,4242
		--allowlisted-data-info-map=c.d,null,4243 --bind-mount-storage-dirs --bind-mount-data-dirs
		--disabled-compat-changes=132649864,135634846 android.app.ActivityThread seq=7`))
	if err != nil || got.Spawn.UID != Some(10123) || got.Spawn.Class != "android.app.ActivityThread" {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestParseErrors(t *testing.T) {
	for text, want := range map[string]string{
		"":                                 "empty",
		"--get-pid x":                      "unexpected arguments",
		"a.B":                              "needs --runtime-args",
		"--runtime-args":                   "needs a class name",
		"--runtime-args -- --setuid=0":     "needs a class name",
		"--setuid=1 --setuid=0":            "given twice",
		"--setuid=-1":                      "want an id",
		"--setgid=4294967295":              "want an id",
		"--setgroups=1,,2":                 "want an id",
		"--start-child-zygote":             "no child zygotes",
		"--hidden-api-log-sampling-rate=x": "invalid syntax",
		"--setuid":                         "unknown option",
		"--capabilities=1,1":               "no client may name capabilities",
		"--rlimit=7,1":                     "RESOURCE,SOFT,HARD",
		"--rlimit=16,1,1":                  "no resource 16",
		"--rlimit=7,-1,1":                  "above the hard one",
		"--mount-external-everything":      "the modes are",
		"--invoke-with":                    "needs a command",
		"--target-sdk-version=tiramisu":    "invalid syntax",

		"--nice-name=" + strings.Repeat("n", 256): "longer than 255",
	} {
		if _, err := Parse(strings.Fields(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q", text, err, want)
		}
	}
}

// FuzzRequest checks that whatever the zygote accepts reaches a member of the
// pool unchanged, since the zygote's policy has judged the first reading.
func FuzzRequest(f *testing.F) {
	seed, _ := Frame(fullSpawn.Arguments())
	f.Add(seed)
	f.Add([]byte("3\r\n--runtime-init\r\n--\r\na.B\r\n"))
	f.Fuzz(func(t *testing.T, b []byte) {
		args, _, err := Unframe(b)
		if err != nil {
			return
		}
		first, err := Parse(args)
		if err != nil || first.Query != "" {
			return
		}
		second, err := Parse(first.Spawn.Arguments())
		if diff := cmp.Diff(first, second); err != nil || diff != "" {
			t.Errorf("error %v, -first +second:\n%s", err, diff)
		}
	})
}
