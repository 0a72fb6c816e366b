package images

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/initlang/textfile"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// ADB turns adbd on for the holders of Keys, which are files like ~/.android/adbkey.pub. It implies a [Network].
type ADB struct {
	Keys []string `hcl:"keys" path:""`
}

func (a *ADB) validate(t *Target) []error {
	if len(a.Keys) == 0 {
		return []error{t.Errorf("adb.keys", "no key is named, so nobody could connect; name one such as ~/.android/adbkey.pub")}
	}
	return nil
}

func (a *ADB) needs(*Target) needs {
	return needs{
		properties: map[string]string{"ro.adb.enabled": "1", "ro.adb.secure": "1"},
		files:      a.addKeys,
	}
}

// addKeys gathers the authorised keys where adbd looks for them.
func (a *ADB) addKeys(l *layout) error {
	var all bytes.Buffer
	for _, file := range a.Keys {
		keys, err := readKeys(file)
		if err != nil {
			return l.target.Errorf("adb.keys."+file, "%w", err)
		}
		fmt.Fprintln(&all, strings.Join(keys, "\n"))
	}
	return l.addOwn("adb.keys", "/adb_keys", initramfs.File{Mode: 0o644, Data: all.Bytes()})
}

func readKeys(file string) (keys []string, err error) {
	const keySize = 524 // Android's encoding of a 2048-bit RSA public key
	data, err := limit.Text.ReadFile(file)
	if err != nil {
		return nil, err
	}
	notAKey := fmt.Errorf("%s is not an adb public key, such as ~/.android/adbkey.pub", file)
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", notAKey, err)
	}
	for line := range strings.SplitSeq(strings.TrimSpace(string(text)), "\n") {
		line = strings.TrimSpace(line)
		encoded, _, _ := strings.Cut(line, " ")
		if key, err := base64.StdEncoding.DecodeString(encoded); err != nil || len(key) != keySize {
			return nil, notAKey
		}
		keys = append(keys, line)
	}
	return keys, nil
}
