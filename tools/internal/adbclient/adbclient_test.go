package adbclient

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

// fakeADB answers each call with the next line of shell, and returns a function that lists the calls.
func fakeADB(t *testing.T, answers ...string) (calls func() string) {
	t.Helper()
	dir := t.TempDir()
	t.Chdir(dir)
	script := "#!/bin/sh\necho \"$3\" >>calls\neval \"$(sed -n \"$(wc -l <calls)p\" answers)\"\n"
	err := errors.Join(os.WriteFile("adb", []byte(script), 0o755), os.WriteFile("answers", []byte(strings.Join(answers, "\n")), 0o644))
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", dir+string(filepath.ListSeparator)+os.Getenv("PATH"))
	return func() string {
		data, _ := os.ReadFile("calls")
		return strings.Join(strings.Fields(string(data)), " ")
	}
}

const offline = "echo device offline >&2; exit 1"

func TestRebootWaitsForANewBootThatIsReady(t *testing.T) {
	calls := fakeADB(t, "echo old", "exit 1", "echo old; echo 1", offline, "", "echo connected to it", "echo new; echo", "echo new; echo 1")
	if err := (Device{"127.0.0.1:6520"}).Reboot(t.Context(), sysprop.Condition{Name: "up", Value: "1"}); err != nil {
		t.Fatal(err)
	}
	if got, want := calls(), "shell reboot shell shell disconnect connect shell shell"; got != want {
		t.Errorf("adb ran %s, want %s", got, want)
	}
}

func TestConnect(t *testing.T) {
	for serial, want := range map[string]string{"127.0.0.1:6520": "adb connect: failed to connect", "A1B2": "adb shell: device offline"} {
		fakeADB(t, offline, "", "echo failed to connect")
		if err := (Device{serial}).Connect(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", serial, err, want)
		}
	}
	t.Setenv("PATH", t.TempDir())
	if err := (Device{}).Connect(t.Context()); !errors.Is(err, ErrNotInstalled) {
		t.Errorf("without adb: %v", err)
	}
}
