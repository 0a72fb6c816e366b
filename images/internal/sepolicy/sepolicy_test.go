package sepolicy

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images/internal/android"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/control/selabel"
)

type files map[string]string

func newCache(t *testing.T) cache.Cache {
	c, err := cache.Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func build(t *testing.T, c cache.Cache, added files) (initramfs.Tree, error) {
	dir := filepath.Join(t.TempDir(), `a "folder", odd`)
	if err := os.Mkdir(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	for name, text := range added {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return Build(t.Context(), c, Request{Paths: []string{dir}})
}

const daemon = `# It's a vendor's HAL.
type hal_foo_default, domain;
type hal_foo_default_exec, exec_type, vendor_file_type, file_type;
type hal_foo_service, hal_service_type, protected_service, service_manager_type;
type sysfs_foo, sysfs_type, fs_type;
init_daemon_domain(hal_foo_default);
hal_server_domain(hal_foo_default, hal_foo)
hal_client_domain(system_server, hal_foo)
hal_attribute_service(hal_foo, hal_foo_service)
binder_call(hal_foo_client, hal_foo_server)
binder_use(hal_foo_default)
vndbinder_use(hal_foo_default)
net_domain(hal_foo_default)
vendor_internal_prop(vendor_foo_prop)
set_prop(hal_foo_default, vendor_foo_prop)
get_prop(hal_foo_default, debug_prop)
r_dir_file(hal_foo_default, sysfs_foo)
my_macro(hal_foo_default)
allow hal_foo_default self:global_capability_class_set sys_nice;
allowxperm hal_foo_default self:udp_socket ioctl { 0x8910 };
userdebug_or_eng(` + "`" + `
  allow hal_foo_default debugfs_tracing:file w_file_perms;
')
`

func TestAVendorsPolicy(t *testing.T) {
	added := files{
		"hal_foo.te":           daemon,
		"attributes":           "hal_attribute(foo)",
		"te_macros":            "define(`my_macro', `allow $1 vendor_shell_exec:file rx_file_perms;')",
		"genfs_contexts":       "genfscon sysfs /devices/foo u:object_r:sysfs_foo:s0",
		"vendor_file_contexts": `/vendor/bin/hw/foo\.bar u:object_r:hal_foo_default_exec:s0`,
		"hwservice_contexts":   "vendor.foo::IFoo u:object_r:hal_light_hwservice:s0",
		"README.md":            "passed over",
	}
	want, err := build(t, newCache(t), added)
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.HasSuffix(want[selabel.FilesPath].Data, []byte("\n"+added["vendor_file_contexts"]+"\n")) ||
		!bytes.Contains(want[selabel.PolicyPath].Data, []byte("/devices/foo")) {
		t.Errorf("the additions are missing:\n%s", want[selabel.FilesPath].Data)
	}

	for name, text := range added {
		added[name] = "\ufeff" + strings.ReplaceAll(text+"\n", "\n", "\r\n")
	}
	got, err := build(t, newCache(t), added)
	for name := range want {
		if !bytes.Equal(got[name].Data, want[name].Data) {
			t.Errorf("saved on Windows, the files give another %s: %v", name, err)
		}
	}
}

func TestMistakesAreNamedByFileAndLine(t *testing.T) {
	const a = "type a, domain;\nbinder_use(a)\n" // so that the lines after it have moved in m4's output
	c := newCache(t)
	for want, added := range map[string]files{
		`a.te:3: there is no type or attribute systen_file.*system_file`: {"a.te": a + "allow a systen_file:file read;"},
		`a.te:3: there is no type or attribute nosuch_prop`:              {"a.te": a + "set_prop(a, nosuch_prop)\n\n"},
		`a.te:1: there is no type or attribute domian`:                   {"a.te": "type a, domian;"},
		`a.te:3: the class file has no permission reed.*read`:            {"a.te": a + "allow a system_file:file reed;"},
		`a.te:3: there is no class fiel.*file`:                           {"a.te": a + "allow a system_file:fiel read;"},
		`a.te:3: there is no macro binder_yuse`:                          {"a.te": a + "binder_yuse(a)"},
		`a.te:3: .*is a ; missing`:                                       {"a.te": a + "allow a proc:file read\n\nallow a proc:dir read;"},
		`a.te:3: .*is a ; missing?`:                                      {"a.te": a + "allow a proc:file read", "b.te": "type b, domain;"},
		`a.te:3: the macro's \( has no closing`:                          {"a.te": a + "binder_use(a\n"},
		`a.te:3: the quote`:                                              {"a.te": a + "eng(`x)\n"},
		`b.te:1: duplicate declaration`:                                  {"a.te": a, "b.te": "type a, domain;"},
		`a.te:4: this grants allow untrusted_app block_device:blk_file.*\nwhich stock/app.te:\d+ forbids`: {
			"a.te": a + "allow a proc:file read;\nallow untrusted_app\n  block_device:blk_file read;\nallow a proc:dir read;",
		},
		`a.te:3: this neverallow forbids what the stock policy grants`: {"a.te": a + "neverallow a null_device:chr_file read;"},
		`a.te:4: .*conflict`: {"a.te": a + "allow a proc:file read;\ntype_transition init logd_exec:process a;"},
		`file_contexts:2: no .te file declares the type a_exec`:                     {"file_contexts": "# a\n/a u:object_r:a_exec:s0"},
		`file_contexts:1: error parsing regexp`:                                     {"file_contexts": "/a( u:object_r:rootfs:s0"},
		`property_contexts:1: "u:r:a" is not a context`:                             {"property_contexts": "a. u:r:a"},
		`seapp_contexts:1: no .te file declares the type b`:                         {"seapp_contexts": "user=_app domain=b"},
		`genfs_contexts:1: .*nosuch`:                                                {"genfs_contexts": "genfscon sysfs /a u:object_r:nosuch:s0"},
		`a.te: line 1 holds a NUL`:                                                  {"a.te": "\x7fELF\x00\x01\x02"},
		`a.te:3: there is no ioctl SIOCNOSUCH[^\n]*$`:                               {"a.te": a + "allowxperm a self:udp_socket ioctl { SIOCGIFMTU SIOCNOSUCH };"},
		`a.te:1: syntax error at "tipe"\n.*a.te:2: there is no type or attribute a`: {"a.te": "tipe a, domain;\nbinder_use(a)"},
		`hwservice_contexts:1: no .te file declares the type a_hwservice`:           {"hwservice_contexts": "a::IA u:object_r:a_hwservice:s0"},
		`file_contexts:1: file_type is an attribute`:                                {"file_contexts": "/a u:object_r:file_type:s0"},
		`holds no policy file`:                                                      {"notes.txt": ""},
	} {
		if _, err := build(t, c, added); err == nil || !regexp.MustCompile("(?is)"+want).MatchString(err.Error()) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}

func TestOnlyANewPolicyNeedsTheCompiler(t *testing.T) {
	c := newCache(t)
	if _, err := Build(t.Context(), c, Request{}); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", t.TempDir())
	if _, err := Build(t.Context(), c, Request{}); err != nil {
		t.Errorf("from the cache: %v", err)
	}
	if _, err := build(t, c, files{"a.te": "type a, domain;"}); err == nil || !strings.Contains(err.Error(), "apt-get install checkpolicy m4") {
		t.Errorf("got %v, want the packages to install", err)
	}
}

func TestATreeWithOnlySourcesIsCompiled(t *testing.T) {
	const cil = `(class process (fork)) (classorder (process)) (sid kernel) (sidorder (kernel))
		(user u) (role r) (type tiny) (userrole u r) (roletype r tiny) (allow tiny self (process (fork)))
		(sensitivity s0) (sensitivityorder (s0)) (userlevel u (s0)) (userrange u ((s0) (s0))) (sidcontext kernel (u r tiny ((s0) (s0))))`
	tree, err := FromAndroid(t.Context(), newCache(t), &android.Policy{CIL: []string{cil}})
	if err != nil || !bytes.Contains(tree[selabel.PolicyPath].Data, []byte("tiny")) {
		t.Errorf("got %q, %v", tree[selabel.PolicyPath].Data, err)
	}
}
