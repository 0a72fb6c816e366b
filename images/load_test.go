package images

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/zygoboot/zygoboot/initramfs"
)

// inProject moves to a new folder that holds the files.
func inProject(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	t.Chdir(dir)
	for name, text := range files {
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func resolve(opts LoadOptions, name string) (*Target, error) {
	config, err := Load(opts)
	if err != nil {
		return nil, err
	}
	return config.Target(name)
}

// checked resolves a target and checks all that needs no compiler and no kernel.
func checked(opts LoadOptions, name string) (*Target, []string, error) {
	target, err := resolve(opts, name)
	if err != nil {
		return nil, nil, err
	}
	l, err := target.layOut()
	if err != nil {
		return nil, nil, err
	}
	warnings, err := l.checkScripts()
	return target, warnings, err
}

func TestBuiltInTargetsHaveNoFault(t *testing.T) {
	config, err := Load(LoadOptions{})
	if err != nil || config.Default() != "qemu-"+string(initramfs.HostArch()) {
		t.Fatal(config, err)
	}
	for _, name := range config.Names() {
		if target, warnings, err := checked(LoadOptions{}, name); err != nil || len(warnings) > 0 || target.Description == "" {
			t.Errorf("%s: %v %v", name, warnings, err)
		}
	}
}

const layered = `default = "mine"
variable "memory" {
  default = 256
}
variable "word" {}

target "mine" {
  extends    = "qemu-arm64"
  commands   = ["exp/ed"]
  scripts    = ["b.rc"]
  console    = null
  properties = { "ro.word" = var.word, "ro.adb.enabled" = null }
  machine {
    memory = var.memory
  }
  app "com.zygoboot.settings" {
    omit = true
  }
  file "/note" {
    content = <<-EOT
      café
    EOT
  }
}
`

func TestLayers(t *testing.T) {
	dir := inProject(t, map[string]string{"mine.hcl": layered, "sub/over.hcl": `target "qemu-arm64" {
  scripts = ["a.rc"]
  ready   = "vendor.up=1"
}`})
	got, err := resolve(LoadOptions{Files: []string{"mine.hcl", "sub/over.hcl"}, Vars: map[string]string{"word": "a, b", "memory": "300"}}, "")
	if err != nil {
		t.Fatal(err)
	}
	want, err := resolve(LoadOptions{}, "qemu-arm64")
	if err != nil {
		t.Fatal(err)
	}
	want.Name, want.Description, want.Console, want.Machine.Memory = "mine", "", "", 300
	want.Commands = append(want.Commands, "exp/ed")
	want.Ready = "vendor.up=1"
	want.Scripts = []string{filepath.Join(dir, "sub/a.rc"), filepath.Join(dir, "b.rc")}
	want.Properties["ro.word"] = "a, b"
	delete(want.Properties, "ro.adb.enabled")
	want.Apps = slices.DeleteFunc(want.Apps, func(a App) bool { return a.Name == "com.zygoboot.settings" })
	want.Files = []File{{Path: "/note", Content: new("café\n")}}
	if diff := cmp.Diff(want, got, cmpopts.IgnoreUnexported(Target{})); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func TestHowAFileWasSavedChangesNothing(t *testing.T) {
	crlf := strings.ReplaceAll(layered, "\n", "\r\n")
	little, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+crlf)))
	big, _ := binary.Append(nil, binary.BigEndian, utf16.Encode([]rune("\ufeff"+layered)))
	inProject(t, nil)
	var want *Target
	for i, text := range []string{layered, crlf, "\ufeff" + layered, string(little), string(big), strings.TrimSpace(layered), "# caf\xe9\n" + layered} {
		if err := os.WriteFile("mine.hcl", []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		got, err := resolve(LoadOptions{Dir: ".", Vars: map[string]string{"word": ""}}, "")
		if i == 0 {
			want = got
		}
		if diff := cmp.Diff(want, got, cmpopts.IgnoreUnexported(Target{})); err != nil || diff != "" {
			t.Errorf("form %d: %v\n%s", i, err, diff)
		}
	}
}

func TestMistakes(t *testing.T) {
	for _, test := range []struct{ line3, want string }{
		{`propertes = {}`, `x.hcl:3,1-10: Unsupported argument; An argument named "propertes" is not expected here. Did you mean "properties"?`},
		{`kernl {}`, `x.hcl:3,1-6: Unsupported block type; Blocks of type "kernl" are not expected here. Did you mean "kernel"?`},
		{`commands = "ls"`, `x.hcl:3,12-16: Unsuitable value type`},
		{`cmdline = var.nope`, `x.hcl:3,14-19: Unsupported attribute`},
		{`arch = "arm46"`, `x.hcl:3: there is no architecture "arm46"; did you mean "arm64"?`},
		{`compression = "bzip7777"`, `x.hcl:3: there is no compression "bzip7777"; the choices are none, gzip, lz4, xz, zstd`},
		{"properties = {\n\"ro.zygote\" = \"zygote64-32\"\n}", `x.hcl:4: ro.zygote is "zygote64-32", but there is no init.zygote64-32.rc`},
		{`properties = { "a b" = "1" }`, `x.hcl:3: `},
		{`ready = "vendor.up"`, `x.hcl:3: "vendor.up" is not a property and its value`},
		{`scripts = ["gone.rc"]`, `gone.rc: no such file`},
		{`scripts = ["bad.rc"]`, `bad.rc:2: error: `},
		{`file "/a" {}`, `x.hcl:3: a file takes either source or content`},
		{`file "a" { content = "" }`, `x.hcl:3: "a" is not an absolute path`},
		{`file "/dev/a" { content = "" }`, `x.hcl:3: /dev/a would be hidden`},
		{"file \"/a\" {\ncontent = \"\"\nmode = \"rwx\"\n}", `x.hcl:5: "rwx" is not a mode`},
		{"daemon \"d\" { package = \".\" }\ndaemon \"d\" { package = \".\" }", `x.hcl:4: daemon d is defined twice`},
		{`app "notes" { package = "." }`, `x.hcl:3: "notes" is not an Android package name`},
		{`app "com.zygoboot.hello32" { abis = ["arm64-v8"] }`, `x.hcl:3: there is no ABI "arm64-v8"; did you mean "arm64-v8a"?`},
		{"app \"com.zygoboot.hello32\" {\npreload = true\nstandalone = true\n}", `x.hcl:4: a standalone app is not in the zygote`},
		{`app "com.zygoboot.hello32" { abis = ["armeabi-v7a"] }`, `x.hcl:3: none of these ABIs runs on x86_64`},
		{`adb { keys = ["bad.rc"] }`, `bad.rc is not an adb public key`},
		{"}\ntarget \"x\" {", `x.hcl:4: "x" is already defined at x.hcl:1`},
		{"}\nvariable \"v\" {", `x.hcl:4: the variable "v" has no default`},
		{"}\ntarget \"../y\" {", `x.hcl:4: "../y" cannot name a target`},
	} {
		t.Run(test.line3, func(t *testing.T) {
			inProject(t, map[string]string{"x.hcl": "target \"x\" {\nextends = \"qemu-x86_64\"\n" + test.line3 + "\n}\n", "bad.rc": "on boot\n  stort x\n"})
			if _, _, err := checked(LoadOptions{Dir: "."}, "x"); err == nil || !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v\nwant %s", err, test.want)
			}
		})
	}
}

func TestUnknownNames(t *testing.T) {
	inProject(t, map[string]string{"x.hcl": `target "a" { extends = "b" }
target "b" { extends = "a" }
target "c" { extends = "qemu-arm6" }
variable "word" { default = "" }
`})
	for name, want := range map[string]string{
		"a":        "x.hcl:1: targets extend each other in a circle: a extends b extends a",
		"c":        `x.hcl:3: there is no target "qemu-arm6" to extend; did you mean "qemu-arm64"?`,
		"qemu-x86": `there is no target "qemu-x86"; did you mean "qemu-x86_64"?`,
	} {
		if _, err := resolve(LoadOptions{Dir: "."}, name); err == nil || err.Error() != want {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
	if _, err := Load(LoadOptions{Dir: ".", Vars: map[string]string{"wrod": ""}}); err == nil || !strings.HasSuffix(err.Error(), `did you mean "word"?`) {
		t.Errorf("an undeclared variable: %v", err)
	}
}

func TestTheManualsExamplesResolve(t *testing.T) {
	manual, err := os.ReadFile("../docs/configuration.md")
	examples := regexp.MustCompile("(?s)```hcl\n(.*?)```").FindAllSubmatch(manual, -1)
	if err != nil || len(examples) == 0 {
		t.Fatal("no example: ", err)
	}
	for _, example := range examples {
		inProject(t, map[string]string{"x.hcl": string(example[1]), "kiosk.rc": ""})
		name := regexp.MustCompile(`target "(.*)"`).FindSubmatch(example[1])[1]
		if _, _, err := checked(LoadOptions{Dir: "."}, string(name)); err != nil {
			t.Error(err)
		}
	}
}

func TestPathsFromHome(t *testing.T) {
	dir := inProject(t, map[string]string{"a.hcl": `target "qemu-arm64" {
  adb { keys = ["~/.android/adbkey.pub", "~key"] }
}`})
	t.Setenv("HOME", "/home/me")
	target, err := resolve(LoadOptions{Dir: "."}, "qemu-arm64")
	if err != nil {
		t.Fatal(err)
	}
	if want := []string{"/home/me/.android/adbkey.pub", filepath.Join(dir, "~key")}; !slices.Equal(target.ADB.Keys, want) {
		t.Errorf("got %q, want %q", target.ADB.Keys, want)
	}
}
