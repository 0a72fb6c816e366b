package androidsdk

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"unicode"

	"github.com/zygoboot/zygoboot/internal/limit"
)

// The files in an SDK's folder licenses, each of which says that the user has accepted a licence.
const (
	sdkLicence     = "android-sdk-license"
	googleLicence  = "android-sdk-arm-dbt-license" // of many images with Google's services, whatever their ABI
	previewLicence = "android-sdk-preview-license"
)

// licenceRefusal matches what sdkmanager says when it gets no answer to a licence.
var licenceRefusal = regexp.MustCompile(`(?i)licen[cs]e.*not.* accepted|accept\? *\(y/n\)`)

// checkLicences refuses to run an sdkmanager that could accept a licence for the user.
func (i image) checkLicences(manager string) error {
	if !acceptsUnasked(manager) {
		// It will ask for any other licence. This check spares a fresh SDK a run that is sure to fail.
		if !i.hasAccepted(sdkLicence) {
			return i.unaccepted(manager)
		}
		return nil
	}
	if slices.Contains(phoneTags, i.tag) && i.hasAccepted(i.likelyLicences()...) {
		return nil
	}
	return fmt.Errorf("%s may need a licence that you have not accepted, and this sdkmanager would accept it without asking; "+
		"to accept it and install the image, run: %s '%[1]s'", i.name(), i.command(manager))
}

func (i image) unaccepted(manager string) error {
	return fmt.Errorf("%s needs a licence that you have not accepted; to read and accept it, run: %s --licenses", i.name(), i.command(manager))
}

// likelyLicences returns those that an image for phones may come under. Only Google's server knows which one it does.
func (i image) likelyLicences() []string {
	licences := []string{sdkLicence}
	if i.tag != defaultTag {
		licences = append(licences, googleLicence)
	}
	if isPreview := !unicode.IsDigit(rune(i.level[0])); isPreview {
		licences = append(licences, previewLicence)
	}
	return licences
}

func (i image) hasAccepted(licences ...string) bool {
	for _, licence := range licences {
		if _, err := os.Stat(filepath.Join(i.root, "licenses", licence)); err != nil {
			return false
		}
	}
	return true
}

var revisionLine = regexp.MustCompile(`(?m)^Pkg\.Revision *= *(\d+)`)

// acceptsUnasked holds from version 23 of the command-line tools on. Their sdkmanager
// accepts the licence of whatever it installs, and its --licenses does nothing.
func acceptsUnasked(manager string) bool {
	const firstRevision = 23
	program, err := filepath.EvalSymlinks(manager)
	if err != nil {
		return true
	}
	// An sdkmanager without this file is not from those tools.
	properties, _ := limit.Text.ReadFile(filepath.Join(filepath.Dir(program), "../source.properties"))
	match := revisionLine.FindSubmatch(properties)
	if match == nil {
		return false
	}
	revision, err := strconv.Atoi(string(match[1]))
	return err != nil || revision >= firstRevision
}
