package android

import (
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"regexp"
	"strings"

	"github.com/zygoboot/zygoboot/images/internal/android/container"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/firmware"
)

// apexFolders hold APEXes. Of two with the same name and version, the later is taken.
var apexFolders = []string{"system/apex", "system_ext/apex", "product/apex", "vendor/apex", "odm/apex", firmware.APEX}

// A manifest is what an APEX says of itself.
type manifest struct {
	Name     string
	Version  int64
	Provides []string `json:"provideNativeLibs"`
	Requires []string `json:"requireNativeLibs"`
	JNILibs  []string `json:"jniLibs"`
	Shares   bool     `json:"provideSharedApexLibs"`
}

var errNoManifest = errors.New("it has no apex_manifest.pb or apex_manifest.json")

// isWord reports whether a name from the tree is safe in a path, a script and the linker's configuration.
func isWord(name string) bool { return wordPattern.MatchString(name) }

var wordPattern = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.+@-]{0,200}$`)

func isAPEXName(name string) bool { return path.Ext(name) == ".apex" || path.Ext(name) == ".capex" }

func readManifest(apex *filetree.File) (m manifest, err error) {
	if data := readText(apex, "apex_manifest.pb"); data != "" {
		var fields message
		fields, err = parseMessage([]byte(data))
		m = manifest{
			Name: fields.one(1).text, Version: int64(fields.one(2).number),
			Provides: fields.texts(7), Requires: fields.texts(8), JNILibs: fields.texts(9), Shares: fields.one(11).number != 0,
		}
	} else if data := readText(apex, "apex_manifest.json"); data != "" {
		err = json.Unmarshal([]byte(data), &m)
	} else {
		return m, errNoManifest
	}
	if err != nil {
		return m, fmt.Errorf("its manifest: %w", err)
	}
	if !isWord(m.Name) {
		return m, fmt.Errorf("its manifest gives it the name %.100q", m.Name)
	}
	return m, nil
}

// activateAPEXes does the work of apexd: it puts each APEX at /apex/NAME.
func (im *importer) activateAPEXes() error {
	active, versions := filetree.Folder(), map[string]int64{}
	var list strings.Builder
	origins := map[string]string{}
	for _, dir := range apexFolders {
		im.warnOfPackedAPEXes(dir)
		for name, f := range im.root.Find(dir).Sorted() {
			if !f.IsDir() && !isAPEXName(name) {
				continue
			}
			files, m, err := im.openAPEX(f)
			if im.ctx.Err() != nil {
				return im.ctx.Err()
			}
			if errors.Is(err, errNoManifest) && f.IsDir() && dir == firmware.APEX {
				continue // a running device keeps other folders there too
			}
			if errors.Is(err, container.ErrMissingPiece) {
				return fmt.Errorf("/%s/%s: %w", dir, name, err)
			}
			if err != nil {
				im.warnf("the APEX %q is left out: %v", "/"+dir+"/"+name, err)
				continue
			}
			if m.Shares {
				shareLibraries(active, files)
			} else if m.Version >= versions[m.Name] {
				active.Children[m.Name], versions[m.Name], origins[m.Name] = files, m.Version, "/"+dir
			}
		}
	}
	for name := range active.Sorted() {
		if origin := origins[name]; origin != "" {
			fmt.Fprintf(&list, apexInfo, name, origin, versions[name], partitionTag(origin))
		}
	}
	const prolog = `<?xml version="1.0" encoding="utf-8"?>`
	active.Put("apex-info-list.xml", filetree.Text(prolog+"\n<apex-info-list>\n"+list.String()+"</apex-info-list>\n"))
	im.root.Children[firmware.APEX] = active
	return firmware.Mend(active)
}

// packedAPEX matches what a dump makes of a file that is too large for git: NAME.apex.aa and so on, or NAME.apex.xz.
var packedAPEX = regexp.MustCompile(`^(.+\.c?apex)\.([a-z]{2}|[0-9]+)$`)

func (im *importer) warnOfPackedAPEXes(dir string) {
	folder, last := im.root.Find(dir), ""
	for name := range folder.Sorted() {
		match := packedAPEX.FindStringSubmatch(name)
		if match == nil || match[1] == last || folder.FindLink(match[1]) != nil {
			continue
		}
		last = match[1]
		im.warnf("the APEX %q is left out: it is split or compressed; restore it first, as the dump's own script does", "/"+dir+"/"+last)
	}
}

const apexInfo = `  <apex-info moduleName="%[1]s" modulePath="%[2]s/%[1]s" preinstalledModulePath="%[2]s/%[1]s" versionCode="%[3]d"` +
	` versionName="" isFactory="true" isActive="true" lastUpdateMillis="0" provideSharedApexLibs="false" partition="%[4]s"/>` + "\n"

// partitionTag returns libvintf's name for the partition of one of [apexFolders]. By it, libvintf tells the vendor's HALs from the framework's.
func partitionTag(dir string) string {
	partition := path.Dir(strings.TrimPrefix(dir, "/"))
	if partition == "." { // a running device's /apex does not say where each came from
		partition = "system"
	}
	return strings.ToUpper(partition)
}

// shareLibraries serves the APEXes that have links to /apex/sharedlibs in place of some libraries.
func shareLibraries(active, files *filetree.File) {
	for _, dir := range []string{"lib", "lib64"} {
		for name, f := range files.FindLink(dir).All() {
			if !f.IsDir() {
				active.Put(path.Join("sharedlibs", dir, name), f)
			}
		}
	}
}

// openAPEX unwraps an APEX. A .capex is an archive with an .apex in it, and that is an archive with an image in it.
func (im *importer) openAPEX(f *filetree.File) (*filetree.File, manifest, error) {
	files, err := im.unzip(f)
	if original := files.FindLink("original_apex"); err == nil && original != nil {
		files, err = im.unzip(original)
	}
	if err != nil {
		return nil, manifest{}, err
	}
	payload := files.FindLink("apex_payload.img")
	if payload == nil && !f.IsDir() {
		return nil, manifest{}, errors.New("it has no apex_payload.img")
	}
	if payload != nil {
		r, err := im.randomAccess(payload)
		if err != nil {
			return nil, manifest{}, err
		}
		wrapper := files
		if files, err = readFileSystem(r); err != nil {
			return nil, manifest{}, fmt.Errorf("apex_payload.img: %w", err)
		}
		delete(files.Children, "lost+found")
		for _, name := range []string{"apex_manifest.pb", "apex_manifest.json"} {
			if files.Children[name] == nil && wrapper.Children[name].IsRegular() {
				files.Children[name] = wrapper.Children[name]
			}
		}
	}
	m, err := readManifest(files)
	return files, m, err
}

// unzip returns a folder as it is.
func (im *importer) unzip(f *filetree.File) (*filetree.File, error) {
	if f.IsDir() {
		return f, nil
	}
	r, err := im.randomAccess(f)
	if err != nil {
		return nil, err
	}
	return container.Zip(r)
}
