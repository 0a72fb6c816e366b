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
	"path/filepath"
	"regexp"
	"strings"

	"github.com/zygoboot/zygoboot/internal/cache"
)

// Prefix starts a source that names an image of the SDK, and no path.
const Prefix = "sdk:"

// abis are the SDK's names for the architectures of targets.
var abis = map[string]string{"x86_64": "x86_64", "arm64": "arm64-v8a"}

const defaultTag = "default"

// phoneTags are the images that will do for a source with no tag, the plainest first.
var phoneTags = []string{defaultTag, "google_apis", "google_apis_playstore", "aosp_atd", "google_atd"}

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
type image struct{ root, level, tag, abi string }

// name returns the package's name, as sdkmanager has it.
func (i image) name() string {
	return strings.Join([]string{"system-images", "android-" + i.level, i.tag, i.abi}, ";")
}

func (i image) folder() string { return filepath.Join(i.root, strings.ReplaceAll(i.name(), ";", "/")) }

func (i image) isInstalled() bool {
	_, err := os.Stat(filepath.Join(i.folder(), "system.img"))
	return err == nil
}

// Folder returns where the image is that a source names for an architecture, after having it installed if need be.
func Folder(ctx context.Context, c cache.Cache, source, arch string) (string, error) {
	level, tag, hasTag := strings.Cut(strings.TrimPrefix(source, Prefix), ":")
	if !hasTag {
		tag = defaultTag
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
	wanted, tags := image{root, level, tag, abis[arch]}, phoneTags
	if hasTag {
		tags = []string{tag}
	}
	for _, tag := range tags {
		if found := (image{root, level, tag, wanted.abi}); found.isInstalled() {
			return found.folder(), nil
		}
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
