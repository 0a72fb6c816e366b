package rc

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/internal/initlang/propfile"
	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/zygotevariant"
)

func TestUnknownZygote(t *testing.T) {
	root := langtest.Files{langtest.InitRC: "", rootfs.TopScripts + "/init.zygote64.rc": "", rootfs.TopScripts + "/init.zygote64_32.rc": "", "/init.mine.rc": ""}.FS()
	for variant, want := range map[string]string{
		"zygote64-32": `ro.zygote is "zygote64-32", but there is no init.zygote64-32.rc (known values: zygote64, zygote64_32); did you mean "zygote64_32"?`,
		"zygote64_32": "the image has no app_process32",
		"zygote64":    "", "mine": "",
	} {
		_, err := Load(root, Properties{"ro.zygote": variant, zygotevariant.ImageABIs + "64": "x86_64"}.Get)
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", variant, err, want)
		}
	}
}

func TestABIsFollowTheZygote(t *testing.T) {
	for variant, want := range map[string][]string{ // abi, abilist, abilist32, abilist64
		"zygote64_32": {"arm64-v8a", "arm64-v8a,armeabi-v7a,armeabi", "armeabi-v7a,armeabi", "arm64-v8a"},
		"zygote32_64": {"armeabi-v7a", "armeabi-v7a,armeabi,arm64-v8a", "armeabi-v7a,armeabi", "arm64-v8a"},
		"zygote64":    {"arm64-v8a", "arm64-v8a", "", "arm64-v8a"},
		"zygote32":    {"armeabi-v7a", "armeabi-v7a,armeabi", "armeabi-v7a,armeabi", ""},
	} {
		props, _ := BootProperties(langtest.Files{
			"/system/build.prop":         "ro.zygote=zygote64_32\n" + zygotevariant.ImageABIs + "64=arm64-v8a\n" + zygotevariant.ImageABIs + "32=armeabi-v7a,armeabi",
			"/system/etc/prop.d/a.qprop": string(propfile.FormatQuoted(Properties{"ro.zygote": variant})),
		}.FS(), "")
		const abi = "ro.product.cpu.abi"
		langtest.WantEqual(t, []string{props[abi], props[abi+"list"], props[abi+"list32"], props[abi+"list64"]}, want)
	}
}
