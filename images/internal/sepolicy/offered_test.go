package sepolicy

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control/selabel"
	"github.com/zygoboot/zygoboot/internal/hostcmd"
)

// decompile returns the compiled policy as text, with a statement to a line.
func decompile(t *testing.T, tree initramfs.Tree) string {
	t.Helper()
	dir := t.TempDir()
	binary, text := filepath.Join(dir, "binary"), filepath.Join(dir, "text")
	if err := os.WriteFile(binary, tree[selabel.PolicyPath].Data, 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := hostcmd.Output(hostcmd.New(t.Context(), "checkpolicy", "-M", "-b", "-F", "-o", text, binary)); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(text)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func mustBuild(t *testing.T, added files) initramfs.Tree {
	t.Helper()
	tree, err := build(t, newCache(t), added)
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func expectText(t *testing.T, text string, has, lacks []string) {
	t.Helper()
	for _, part := range has {
		if !strings.Contains(text, part) {
			t.Errorf("it lacks %q", part)
		}
	}
	for _, part := range lacks {
		if strings.Contains(text, part) {
			t.Errorf("it has %q", part)
		}
	}
}

func TestOnlyTheNamesThatAreUsedAreLoaded(t *testing.T) {
	has := []string{
		"type sysfs_leds;", "attribute hal_light_client;", "type platform_app;", "class can_socket", "class icmp_socket",
		"policycap extended_socket_class;", "allow hal_light_server hal_light_service:service_manager { add find };",
		"/class/leds", "allowxperm lamp self:can_socket ioctl { 0x8914 0x8933 };", "type video_device;",
	}
	never := []string{"sysfs_vibrator", "hal_power", "keystore2", "netd_exec"}
	expectText(t, decompile(t, mustBuild(t, files{"a.te": ""})), nil, slices.Concat(has, never))

	tree := mustBuild(t, files{
		"lamp.te": `type lamp, domain;
			hal_server_domain(lamp, hal_light)
			r_dir_file(lamp, sysfs_leds)
			binder_call(platform_app, lamp)
			allow lamp self:can_socket create_socket_perms;
			allowxperm lamp self:can_socket ioctl { SIOCGIFINDEX SIOCSIFFLAGS };`,
		"file_contexts": "/dev/lamp u:object_r:video_device:s0",
	})
	expectText(t, decompile(t, tree), has, never)
	expectText(t, string(tree[selabel.ServicesPath].Data), []string{"light.ILights/default u:object_r:hal_light_service:s0"}, never)
	expectText(t, string(tree[selabel.FilesPath].Data), []string{"/dev/video[0-9]* u:object_r:video_device:s0"}, []string{"uhid"})
}

// Earlier releases lacked these names, and told users to declare them.
func TestAUsersDeclarationReplacesAnOfferedOne(t *testing.T) {
	tree := mustBuild(t, files{"a.te": `
		attribute hwservice_manager_type;
		attribute port_type;
		hal_attribute(light)
		type sysfs_leds, fs_type;
		type rild, domain;
		type hal_power_service, service_manager_type;
		hal_server_domain(rild, hal_light)
		hal_client_domain(rild, hal_power)
		allow rild { sysfs_leds rild_exec }:file read;`})
	expectText(t, decompile(t, tree),
		[]string{"typeattribute sysfs_leds fs_type;", "type rild_exec;", "typeattribute hal_power_hwservice hwservice_manager_type;"},
		[]string{"/class/leds", "hal_light_service", "hal_telephony", "hal_power_service:service_manager"})
}

func TestEveryOfferedNameAndMacroCompiles(t *testing.T) {
	c := compiler{sources: slices.Concat(stockSources(), offeredSources())}
	lines, err := expand(t.Context(), t.TempDir(), c.inOrder(), Request{}.definitions())
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	declared := map[name]bool{}
	for _, s := range readStatements(lines) {
		for _, n := range s.declares {
			if n.space == typeSpace && declared[n] {
				t.Errorf("%s is declared twice", n.word)
			}
			declared[n] = true
			switch n.space {
			case typeSpace:
				fmt.Fprintf(&text, "dontaudit su %s:file read;\n", n.word)
			case classSpace:
				fmt.Fprintf(&text, "dontaudit su su:%s *;\n", n.word)
			}
		}
	}
	labels, malformed := readLabels(lines)
	if err := report(malformed); err != nil {
		t.Error(err)
	}
	for _, b := range labels {
		if !declared[name{typeSpace, selabel.Type(b.context)}] {
			t.Errorf("nothing declares the type in %s", b.at.text)
		}
	}

	text.WriteString("type a, domain;\n")
	for macro := range strings.FieldsSeq(`bluetooth_domain can_profile_heap can_profile_perf crash_dump_fallback create_pty
		io_uring_use perfetto_producer read_fstab read_runtime_log_tags selinux_check_access selinux_check_context use_apex_info
		use_bootstrap_libs use_credstore use_drmservice use_keystore userfaultfd_use virtualizationservice_use wakelock_use`) {
		text.WriteString(macro + "(a)\n")
	}
	text.WriteString(`type a_hwservice, hwservice_manager_type;
		hal_attribute_hwservice(hal_light, a_hwservice) passthrough_hal_client_domain(a, hal_ir) dump_hal(hal_ir)
		pdx_server(a, display_client) pdx_client(a, display_vsync) product_public_prop(a_prop)
		never_profile_heap(logd) never_profile_perf(logd) neverallow_establish_socket_comms(a, ueventd)
		allow a self:ipc_class_set create_ipc_perms;
		dontaudit a self:{ socket_class_set capability_class_set } *;
		allowxperm a self:socket ioctl { priv_sock_ioctls unpriv_sock_ioctls unpriv_tty_ioctls ppp_ioctls unpriv_binder_ioctls };`)
	mustBuild(t, files{"a.te": text.String()})
}

func TestIoctlsHaveTheKernelsNumbers(t *testing.T) {
	for word, number := range map[string]uint32{
		"SIOCGIFSLAVE": unix.SIOCGIFSLAVE, "SIOCOUTQNSD": unix.SIOCOUTQNSD, "TIOCGPTLCK": unix.TIOCGPTLCK, "TCSETXW": unix.TCSETXW,
		"BLKZEROOUT": unix.BLKZEROOUT, "TUNSETCARRIER": unix.TUNSETCARRIER, "PPPIOCGFLAGS": unix.PPPIOCGFLAGS,
		"RTC_VL_CLR": unix.RTC_VL_CLR, "WDIOC_GETTIMELEFT": unix.WDIOC_GETTIMELEFT, "LOOP_CONFIGURE": unix.LOOP_CONFIGURE,
		"PPS_FETCH": unix.PPS_FETCH, "UBI_IOCVOLUP": unix.UBI_IOCVOLUP, "PTP_PIN_SETFUNC": unix.PTP_PIN_SETFUNC,
	} {
		sources := []source{stockSource("stock/ioctl_defines"), {text: word + "\n"}}
		lines, err := expand(t.Context(), t.TempDir(), sources, nil)
		if want := fmt.Sprintf("%#04x\n", number&0xffff); err != nil || join(lines) != want {
			t.Errorf("%s is %q, %v; want %q", word, join(lines), err, want)
		}
	}
}

func TestADaemonsDomainComesWithTheDaemon(t *testing.T) {
	tree, err := Build(t.Context(), newCache(t), Request{Daemons: []string{"netd", "watchdogd"}})
	if err != nil {
		t.Fatal(err)
	}
	expectText(t, decompile(t, tree), []string{"type netd;", "allow watchdogd watchdog_device:chr_file"}, []string{"update_engine"})
	expectText(t, string(tree[selabel.FilesPath].Data), []string{"netd_exec", "watchdog_device"}, nil)
}

func TestAUserBuildDropsDebugRules(t *testing.T) {
	file := filepath.Join(t.TempDir(), "a.te")
	if err := os.WriteFile(file, []byte("userdebug_or_eng(`type only_for_debugging;')"), 0o644); err != nil {
		t.Fatal(err)
	}
	c := newCache(t)
	for variant, want := range map[string]bool{"userdebug": true, "user": false} {
		tree, err := Build(t.Context(), c, Request{Paths: []string{file}, Variant: variant})
		if got := bytes.Contains(tree[selabel.PolicyPath].Data, []byte("only_for_debugging")); err != nil || got != want {
			t.Errorf("%s: the type is there: %t, %v", variant, got, err)
		}
	}
}

func TestAUserBuildConfinesTheShellOfADB(t *testing.T) {
	tree, err := Build(t.Context(), newCache(t), Request{Variant: "user", Daemons: []string{"update_engine"}})
	if err != nil {
		t.Fatal(err)
	}
	expectText(t, decompile(t, tree),
		[]string{"type_transition adbd shell_exec:process shell;", "allow shell update_engine_socket:sock_file"},
		[]string{"permissive shell", "allow adbd su:process"})
}
