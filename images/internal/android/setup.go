package android

import (
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images/internal/android/erofs"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/firmware"
	"github.com/zygoboot/zygoboot/internal/initlang/propfile"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/internal/section"
	"github.com/zygoboot/zygoboot/rc"
)

// Places in the guest.
const (
	mountPoint = "/android"
	workDir    = "/.android"
	scriptFile = "/system/etc/init/android-tree.rc"    // init knows this name, and ends the boot if a mount in it fails
	propFile   = "/system/etc/prop.d/50-android.qprop" // after the build's, and before --prop
)

// A Guest is the system that a tree joins.
type Guest struct {
	Files      fs.FS    // its scripts and properties
	Properties []string // those that the user has set, and the tree must not change
	HasAshmem  bool
	Policy     PolicyChoice
}

// A Setup is what a guest needs to run a tree's programs, besides the disk.
type Setup struct {
	Files    initramfs.Tree // for its ramdisk
	Cmdline  string         // for its kernel
	Variant  string         // the version of ARM that is enough for the programs, or "" if that is not known
	Programs initramfs.Tree // an empty file for each program that the disk adds, to check scripts against
}

// An installer makes a setup.
type installer struct {
	Setup
	guest  Guest
	root   *filetree.File
	sdk    int
	traits Traits
	props  rc.Properties // the tree's
	apexes []manifest
	script strings.Builder
}

// Setup fits the tree into a guest.
func (t *Tree) Setup(guest Guest) (*Setup, error) {
	var files section.Files
	defer files.Close()
	root, err := t.read(&files)
	if err != nil {
		return nil, err
	}
	return t.install(root, guest)
}

func (t *Tree) read(files *section.Files) (*filetree.File, error) {
	partition, err := t.OpenPartition(files)
	if err != nil {
		return nil, err
	}
	root, err := erofs.Read(partition)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; `zygoboot cache clean %s` removes it", t.Disk, err, cacheKind)
	}
	return root, nil
}

func (t *Tree) install(root *filetree.File, guest Guest) (*Setup, error) {
	in := &installer{guest: guest, root: root, sdk: t.SDK, traits: t.Traits, props: readProperties(root)}
	in.Setup = Setup{Files: initramfs.Tree{}, Programs: initramfs.Tree{}}
	for _, apex := range root.Find(firmware.APEX).Sorted() {
		if m, err := readManifest(apex); err == nil {
			in.apexes = append(in.apexes, m)
		}
	}
	in.Variant = architectureVariant(in.props.Get("ro.bionic.cpu_variant"), in.sdk)

	in.script.WriteString("# Written by zygoboot for this boot's Android tree.\n")
	in.addLinkerConfig()
	in.addMounts()
	in.addEnvironment()
	in.addJava()
	in.hideAccounts()
	in.addDeviceFiles()
	if err := in.addServices(); err != nil {
		return nil, err
	}
	in.listPrograms()
	in.addFile(propFile, 0o644, string(propfile.FormatQuoted(in.guestProperties())))
	in.addFile(scriptFile, 0o644, in.script.String())
	return &in.Setup, nil
}

func (in *installer) listPrograms() {
	for name, f := range in.root.All() {
		if f.IsDir() || !strings.Contains(name, "bin/") || in.root.Find(name) == nil {
			continue
		}
		in.Programs[mountPoint+"/"+name] = initramfs.File{Mode: 0o755}
		if _, err := fs.Stat(in.guest.Files, name); err != nil {
			in.Programs["/"+name] = initramfs.File{Mode: 0o755}
		}
	}
}

// addFile adds a file or folder to the ramdisk, with the folders above it.
func (in *installer) addFile(name string, mode fs.FileMode, content string) {
	_ = in.Files.Add(name, initramfs.File{Mode: mode, Data: []byte(content)}) // it refuses none of these names
}

// section starts an action or a service in the script.
func (in *installer) section(words ...string) {
	in.script.WriteString("\n" + formatWords(words) + "\n")
}

// line adds a command or an option to the script.
func (in *installer) line(words ...string) {
	in.script.WriteString("    " + formatWords(words) + "\n")
}

var escapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, " ", `\ `, "#", `\#`, "\n", `\n`, "\r", `\r`, "\t", `\t`)

// formatWords writes words so that init reads the same ones.
func formatWords(words []string) string {
	written := make([]string, len(words))
	for i, word := range words {
		written[i] = escapes.Replace(word)
		if word == "" {
			written[i] = `""`
		}
	}
	return strings.Join(written, " ")
}

// addMounts mounts the tree, and lays each folder of ours over the tree's. init
// has read its scripts and properties by then, so it never sees the tree's own.
func (in *installer) addMounts() {
	in.section("on", "early-init")
	in.addFile(mountPoint, fs.ModeDir|0o755, "")
	mount := []string{"mount", "erofs", "/dev/block/by-name/" + Partition, mountPoint, "ro", "wait"}
	if in.guest.Policy == StockPolicy { // which has few of the types on the disk
		mount = append(mount, "context=u:object_r:system_file:s0")
	}
	in.line(mount...)
	for _, name := range append(slices.Clone(firmware.Partitions), firmware.APEX) {
		if !in.root.Children[name].IsDir() {
			continue
		}
		ours, work := "/"+name, path.Join(workDir, "work", name)
		in.addFile(ours, fs.ModeDir|0o755, "")
		in.addFile(work, fs.ModeDir|0o700, "")
		in.line("mount", "overlay", "overlay", ours, fmt.Sprintf("lowerdir=%s,upperdir=%s,workdir=%s", mountPoint+ours, ours, work))
	}
	if _, ok := in.Files[linkerDir]; ok {
		// A mount, because a firmware's own scripts put an empty one there.
		in.addFile("/linkerconfig", fs.ModeDir|0o755, "")
		in.line("mount", "none", linkerDir, "/linkerconfig", "bind")
	}
}

// addEnvironment exports what the tree's init would. It continues the action of addMounts.
func (in *installer) addEnvironment() {
	env := map[string]string{"ANDROID_BOOTLOGO": "1", "ASEC_MOUNTPOINT": "/mnt/asec"}
	for variable, apex := range map[string]string{
		"ANDROID_ART_ROOT": artAPEX, "ANDROID_RUNTIME_ROOT": runtimeAPEX,
		"ANDROID_I18N_ROOT": "/apex/com.android.i18n", "ANDROID_TZDATA_ROOT": "/apex/com.android.tzdata",
	} {
		if in.root.Find(apex).IsDir() {
			env[variable] = apex
		}
	}
	for _, section := range slices.Concat(in.readScript("/init.rc"), in.readScript("/init.environ.rc")) {
		for _, c := range section.Body {
			// Our own programs would obey LD_PRELOAD and its like too.
			if c.Keyword == "export" && len(c.Args) == 2 && !strings.HasPrefix(c.Args[0], "LD_") {
				env[c.Args[0]] = c.Args[1]
			}
		}
	}
	in.setClassPaths(env)
	env["PATH"] = strings.Join([]string{
		"/product/bin", runtimeAPEX + "/bin", "/system_ext/bin", "/system/bin", "/system/xbin",
		"/odm/bin", "/vendor/bin", "/vendor/xbin", artAPEX + "/bin",
	}, ":")
	for _, name := range slices.Sorted(maps.Keys(env)) {
		in.line("export", name, env[name])
	}
}

// readScript returns what can be read of one of the tree's scripts. `rc check` is there to judge them.
func (in *installer) readScript(name string) []syntax.Section {
	sections, _ := syntax.Parse(name, []byte(readText(in.root, name)))
	return sections
}
