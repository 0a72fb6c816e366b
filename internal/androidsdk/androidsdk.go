// Package androidsdk finds a system image in the user's Android SDK.
//
//	folder, err := androidsdk.Folder(ctx, c, "sdk:34:google_apis", "arm64")
//
// It downloads nothing itself. It asks the user's sdkmanager for an image that is absent, and accepts no licence.
package androidsdk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/hostcmd"
	"github.com/zygoboot/zygoboot/internal/progress"
)

// Prefix starts a source that names an image of the SDK, and no path.
const Prefix = "sdk:"

// abis are the SDK's names for the architectures of targets.
var abis = map[string]string{"x86_64": "x86_64", "arm64": "arm64-v8a"}

var (
	levelPattern = regexp.MustCompile(`^(\d+(\.\d+)?(-[a-z0-9]+)?|[A-Z][A-Za-z]+)$`) // 34, 36.1, 35-ext15, or a preview's name
	tagPattern   = regexp.MustCompile(`^[a-z][a-z0-9_-]*$`)
)

// SplitList splits a list of sources at colons, as PATH is split, but keeps each sdk:LEVEL[:TAG] whole.
func SplitList(list string) (sources []string) {
	for rest := filepath.SplitList(list); len(rest) > 0; {
		n := 1
		if rest[0]+":" == Prefix && len(rest) > 1 {
			n = 2
			if len(rest) > 2 && tagPattern.MatchString(rest[2]) {
				n = 3
			}
		}
		sources, rest = append(sources, strings.Join(rest[:n], ":")), rest[n:]
	}
	return sources
}

// An image is one package of an SDK.
type image struct {
	root string
	name string // as sdkmanager has it
}

func (i image) folder() string { return filepath.Join(i.root, strings.ReplaceAll(i.name, ";", "/")) }

func (i image) isInstalled() bool {
	_, err := os.Stat(filepath.Join(i.folder(), "system.img"))
	return err == nil
}

// Folder returns where the image is that a source names for an architecture, after having it installed if need be.
func Folder(ctx context.Context, c cache.Cache, source, arch string) (string, error) {
	level, tag, hasTag := strings.Cut(strings.TrimPrefix(source, Prefix), ":")
	if !hasTag {
		tag = "default"
	}
	if !levelPattern.MatchString(level) || !tagPattern.MatchString(tag) {
		return "", errors.New("write sdk:LEVEL or sdk:LEVEL:TAG, such as sdk:34 or sdk:34:google_apis; a path of that name needs ./ before it")
	}
	if abis[arch] == "" {
		return "", fmt.Errorf("the SDK has no system image for %s", arch)
	}
	root, err := findRoot()
	if err != nil {
		return "", err
	}
	wanted := image{root, strings.Join([]string{"system-images", "android-" + level, tag, abis[arch]}, ";")}
	if wanted.isInstalled() {
		return wanted.folder(), nil
	}

	// `go test` starts many commands at once. The first installs, and the others wait for it.
	dir, release, err := c.Scratch(ctx, "android-sdk", cache.Key(root))
	if err != nil {
		return "", err
	}
	defer release()
	defer os.Remove(dir)
	if wanted.isInstalled() {
		return wanted.folder(), nil
	}
	return wanted.folder(), wanted.install(ctx)
}

func findRoot() (string, error) {
	if root := cmp.Or(os.Getenv("ANDROID_HOME"), os.Getenv("ANDROID_SDK_ROOT")); root != "" {
		return filepath.Abs(root)
	}
	home, _ := os.UserHomeDir() // without one, the folder is not found
	studio := filepath.Join("/", home, "Android/Sdk")
	if _, err := os.Stat(studio); err != nil {
		return "", errors.New("no Android SDK is known; install its command-line tools, and name its folder in ANDROID_HOME")
	}
	return studio, nil
}

// findManager prefers the SDK's current one, since the one in its old folder tools needs Java 8.
func findManager(root string) (string, error) {
	versions, _ := filepath.Glob(filepath.Join(root, "cmdline-tools/*/bin/sdkmanager")) // a root that is no pattern has none
	slices.Reverse(versions)
	candidates := slices.Concat(
		[]string{filepath.Join(root, "cmdline-tools/latest/bin/sdkmanager"), "sdkmanager"}, versions,
		[]string{filepath.Join(root, "cmdline-tools/bin/sdkmanager"), filepath.Join(root, "tools/bin/sdkmanager")},
	)
	for _, candidate := range candidates {
		if path, err := exec.LookPath(candidate); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("there is no sdkmanager in PATH or in %s/cmdline-tools; install the SDK's command-line tools", root)
}

// licenceRefusal matches what sdkmanager says when it gets no answer to a licence.
var licenceRefusal = regexp.MustCompile(`(?i)licen[cs]e.*not.* accepted|accept\? *\(y/n\)`)

func (i image) install(ctx context.Context) error {
	manager, err := findManager(i.root)
	if err != nil {
		return fmt.Errorf("%s is not installed, and %w", i.name, err)
	}
	command := fmt.Sprintf("%s --sdk_root=%s", manager, i.root)
	errLicence := fmt.Errorf("%s needs a licence that you have not accepted; to read and accept it, run: %s --licenses", i.name, command)
	// From version 23 on, sdkmanager accepts a licence itself when nobody answers, so it is not run on a fresh SDK.
	if _, err := os.Stat(filepath.Join(i.root, "licenses/android-sdk-license")); err != nil {
		return errLicence
	}

	defer progress.Step(ctx, "install "+i.name+" with sdkmanager")()
	// Its standard input is empty, so each question gets the answer no. It then exits with 0 all the same.
	var output tail
	cmd := hostcmd.New(ctx, manager, i.name, "--sdk_root="+i.root)
	cmd.Stdout, cmd.Stderr = &output, &output
	err = cmd.Run()
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err == nil && i.isInstalled():
		return nil
	case licenceRefusal.Match(output.text):
		return errLicence
	}
	return fmt.Errorf("sdkmanager did not install %s (%w); `%s --list` shows the images that exist%s",
		i.name, cmp.Or(err, errors.New("there is no system.img")), command, output.lastLines())
}

// A tail keeps the end of a program's output.
type tail struct{ text []byte }

func (t *tail) Write(b []byte) (int, error) {
	const kept = 64 << 10
	t.text = append(t.text, b...)
	t.text = t.text[max(len(t.text)-kept, 0):]
	return len(b), nil
}

// lastLines leaves out the progress bars. Each line comes after a line break.
func (t *tail) lastLines() string {
	const most = 10
	var lines []string
	for line := range strings.FieldsFuncSeq(string(t.text), func(r rune) bool { return r == '\n' || r == '\r' }) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '[' {
			lines = append(lines, "\n"+line)
		}
	}
	return strings.Join(lines[max(len(lines)-most, 0):], "")
}
