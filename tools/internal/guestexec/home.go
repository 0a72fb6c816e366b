package guestexec

import (
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
)

// homeFolders returns the user's homes, whose hidden entries hold their keys: $HOME, and their account's.
func homeFolders() (homes []string) {
	candidates := []string{os.Getenv("HOME")}
	if account, err := user.Current(); err == nil {
		candidates = append(candidates, account.HomeDir)
	}
	for _, home := range candidates {
		if info, err := os.Stat(home); err == nil && info.IsDir() && !isHome(home, homes) {
			homes = append(homes, home)
		}
	}
	return homes
}

// isHome compares folders by identity, since a link or a slash gives one several names.
func isHome(dir string, homes []string) bool {
	info, err := os.Stat(dir)
	return err == nil && slices.ContainsFunc(homes, func(home string) bool {
		homeInfo, err := os.Stat(home)
		return err == nil && os.SameFile(info, homeInfo)
	})
}

// isHiddenBelow reports whether the way from dir down to path goes through one of a home's hidden entries.
func isHiddenBelow(path, dir string, homes []string) bool {
	for ; path != dir && path != "/"; path = filepath.Dir(path) {
		if strings.HasPrefix(filepath.Base(path), ".") && isHome(filepath.Dir(path), homes) {
			return true
		}
	}
	return false
}
