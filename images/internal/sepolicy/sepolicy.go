// Package sepolicy builds a guest's SELinux policy: the one in the folder stock, with the user's additions.
//
//	files, err := sepolicy.Build(ctx, c, sepolicy.Request{Paths: []string{"sepolicy"}})
//
// As in Android's build, m4 expands the sources and checkpolicy compiles them and checks the neverallow rules.
// Between the two, the names of Android's policy that nothing uses are left out.
package sepolicy

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/control/selabel"
	"github.com/zygoboot/zygoboot/internal/distro"
	"github.com/zygoboot/zygoboot/internal/initlang/textfile"
	"github.com/zygoboot/zygoboot/internal/limit"
)

//go:embed stock
var stock embed.FS

const (
	cacheKind = "sepolicy"
	// version must change with whatever changes the files that are built from the same sources.
	version = "2"
	// keptPolicies is how many stay in the cache, since each edit makes another.
	keptPolicies = 16
)

// A Request is what to add to the stock policy.
type Request struct {
	Paths []string // files, and folders of them

	// AllowUnknown allows the classes that the policy does not define. An Android tree's hwservicemanager checks one.
	AllowUnknown bool

	// Variant is userdebug or user, which drops the rules inside userdebug_or_eng and confines adb's shell. "" is userdebug.
	Variant string

	// Daemons are the domains to load for the daemons that only some images have.
	Daemons []string
}

// definitions returns the macros through which the sources learn of the request.
func (r Request) definitions() []string {
	definitions := []string{"target_build_variant=" + cmp.Or(r.Variant, "userdebug")}
	if r.AllowUnknown {
		// A tree's hwservicemanager labels names with the tree's types, which this policy lacks.
		// It allows all only while the kernel does not know its class.
		definitions = append(definitions, "hwservice_manager=unchecked_hwservice_manager")
	}
	return definitions
}

// A kind is the part of the policy that a file adds to.
type kind string

const (
	macros     kind = "macros"
	attributes kind = "attributes"
	rules      kind = ".te"
	genfs      kind = "genfs_contexts"
	hwservices kind = "hwservice_contexts"

	// Only the stock policy has these.
	classes kind = "classes"
	mls     kind = "mls"
)

// isContexts reports whether the kind is a contexts file that is not compiled into the policy.
func (k kind) isContexts() bool {
	return k == hwservices || slices.Contains(contextsFiles, "/"+string(k))
}

// contextsFiles are the kinds that the guest reads as text, each from the path of its name.
var contextsFiles = []string{selabel.FilesPath, selabel.PropertiesPath, selabel.ServicesPath, selabel.VendorServicesPath, selabel.AppsPath}

// A source is one file of the policy.
type source struct {
	name    string // as its author knows it
	kind    kind
	text    string
	isStock bool

	isOffered bool // it is stock, and loaded only as far as it is used
	isTable   bool // it is offered line by line
}

// MissingTools returns the Debian packages that this host lacks to build a policy.
func MissingTools() []string { return absentPrograms("checkpolicy", "m4") }

// absentPrograms takes programs whose packages have their names.
func absentPrograms(programs ...string) []string {
	return slices.DeleteFunc(programs, func(program string) bool {
		_, err := exec.LookPath(program)
		return err == nil
	})
}

func needTools(absent []string) error {
	if len(absent) == 0 {
		return nil
	}
	return fmt.Errorf("the SELinux policy cannot be compiled without %s; %s",
		strings.Join(absent, " and "), distro.Install("what is missing", absent...))
}

// Build returns the files that give a guest the policy. A mistake in the user's is reported by its file and line.
func Build(ctx context.Context, c cache.Cache, r Request) (initramfs.Tree, error) {
	added, err := readSources(r.Paths)
	if err != nil {
		return nil, err
	}
	sources := stockSources()
	if r.Variant == "user" {
		sources = append(sources, stockSource("stock/shell.te"))
	}
	sources = slices.Concat(sources, offeredSources(), added)
	key := slices.Concat([]string{version, strings.Join(r.Daemons, " ")}, r.definitions())
	for _, s := range sources {
		key = append(key, string(s.kind), s.text)
	}
	built := false
	entry, err := c.Get(ctx, cacheKind, cache.Key(key...), func(dir string) error {
		if err := needTools(MissingTools()); err != nil {
			return err
		}
		built = true
		return compiler{sources: sources, request: r, out: dir}.run(ctx)
	})
	if err != nil {
		return nil, err
	}
	tree, err := readTree(entry, append([]string{selabel.PolicyPath}, contextsFiles...))
	if built {
		c.Evict(ctx, cacheKind, keptPolicies)
	}
	return tree, err
}

// readTree holds the files in memory, since another build may evict the entry.
func readTree(entry *cache.Entry, names []string) (initramfs.Tree, error) {
	tree := initramfs.Tree{}
	for _, name := range names {
		data, err := os.ReadFile(entry.Path(name))
		if err != nil {
			return nil, err
		}
		tree[name] = initramfs.File{Mode: 0o644, Data: data}
	}
	return tree, nil
}

// stockSources returns the files in the order in which they must be read.
func stockSources() (sources []source) {
	names := []string{"macros", "ioctl_defines", "ioctl_macros", "classes", "mls", "types.te", "domain.te", "init.te", "su.te", "daemons.te", "zygote.te", "app.te", "users", "genfs_contexts"}
	for _, file := range contextsFiles {
		names = append(names, path.Base(file))
	}
	for _, name := range names {
		sources = append(sources, stockSource("stock/"+name))
	}
	return sources
}

func stockSource(file string) source {
	text, _ := stock.ReadFile(file) // it is embedded
	k, known := kindOf(path.Base(file))
	if !known {
		k = kind(path.Base(file))
	}
	return source{name: file, kind: k, text: string(text), isStock: true}
}

// kindOf goes by a file's name, which may have a prefix, as vendor_file_contexts has.
func kindOf(name string) (k kind, ok bool) {
	if name == "ioctl_defines" {
		return macros, true
	}
	kinds := []kind{rules, macros, attributes, genfs, hwservices}
	for _, file := range contextsFiles {
		kinds = append(kinds, kind(path.Base(file)))
	}
	for _, k := range kinds {
		prefix, found := strings.CutSuffix(name, string(k))
		if found && (k == rules || prefix == "" || strings.ContainsAny(prefix[len(prefix)-1:], "_.-")) {
			return k, true
		}
	}
	return "", false
}

// readSources passes over what a folder holds besides policy, as Android's build does.
func readSources(paths []string) (sources []source, err error) {
	for _, p := range paths {
		files, err := listSources(p)
		if err != nil {
			return nil, err
		}
		for _, file := range files {
			if slices.ContainsFunc(sources, func(s source) bool { return sameFile(s.name, file) }) {
				continue
			}
			s, err := readSource(file)
			if err != nil {
				return nil, err
			}
			sources = append(sources, s)
		}
	}
	return sources, nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

const kindNames = "NAME.te, file_contexts, property_contexts, service_contexts, hwservice_contexts, vndservice_contexts, seapp_contexts, genfs_contexts, attributes, te_macros, ioctl_macros or ioctl_defines"

func listSources(p string) (files []string, err error) {
	if p == "" {
		return nil, errors.New("the path of a policy file is empty")
	}
	info, err := os.Stat(p)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		if _, ok := kindOf(filepath.Base(p)); !ok {
			return nil, fmt.Errorf("%s: a policy file's name says what it holds, and is %s", p, kindNames)
		}
		return []string{p}, nil
	}
	entries, err := os.ReadDir(p)
	for _, entry := range entries {
		if _, ok := kindOf(entry.Name()); ok && !entry.IsDir() && entry.Name()[0] != '.' {
			files = append(files, filepath.Join(p, entry.Name()))
		}
	}
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("%s holds no policy file, which is %s", p, kindNames)
	}
	return files, err
}

func readSource(file string) (source, error) {
	data, err := limit.Text.ReadFile(file)
	if err != nil {
		return source{}, err
	}
	if data, err = textfile.Decode(data); err != nil {
		return source{}, fmt.Errorf("%s: %w", file, err)
	}
	k, _ := kindOf(filepath.Base(file))
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	return source{name: file, kind: k, text: strings.TrimSuffix(text, "\n") + "\n"}, nil
}
