package main

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/boot/internal/zygote/zygote"
)

func TestParseCommandLine(t *testing.T) {
	for text, want := range map[string]commandLine{
		"-Xzygote /system/bin --zygote --start-system-server": {
			zygote: true, Config: zygote.Config{Socket: "zygote", StartSystemServer: true, RuntimeOptions: []string{"-Xzygote"}},
		},
		"-Xspawn:exec -- -dir --socket-name=s --zygote --abi-list=a,b --enable-lazy-preload --nice-name=n": {
			zygote: true, abiListGiven: true, niceName: "n",
			Config: zygote.Config{Socket: "s", ABIList: "a,b", LazyPreload: true, Spawn: "exec", RuntimeOptions: []string{"-Xspawn:exec"}},
		},
		"-cp a.jar -Xmx16M /system/bin --application a.B --zygote x": {
			classPath: "a.jar", memoryLimit: 16 << 20, application: true, class: "a.B", args: []string{"--zygote", "x"},
			Config: zygote.Config{Socket: "zygote", RuntimeOptions: []string{"-cp", "a.jar", "-Xmx16M"}},
		},
	} {
		got, err := parseCommandLine(strings.Fields(text))
		if diff := cmp.Diff(want, got, cmp.AllowUnexported(commandLine{})); err != nil || diff != "" {
			t.Errorf("%s: error %v, -want +got:\n%s", text, err, diff)
		}
	}
}

func TestCommandLineErrors(t *testing.T) {
	for text, want := range map[string]string{
		"":                          "no class name or --zygote",
		"/system/bin":               "no class name or --zygote",
		"--zygote":                  "no class name or --zygote", // without the folder it is a runtime option, as on Android
		"/system/bin --zygote a.B":  "takes no class name",
		"/system/bin --zygot":       `unknown option "--zygot"`,
		"-cp":                       "needs a path",
		"-Xmx1t /system/bin a.B":    "want a size",
		"-Xmx9999999999g /system a": "want a size",
	} {
		if _, err := parseCommandLine(strings.Fields(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q", text, err, want)
		}
	}
}
