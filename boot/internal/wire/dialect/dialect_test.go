package dialect

import (
	"strings"
	"testing"
)

func TestOf(t *testing.T) {
	for properties, want := range map[string][2]Release{
		"":                   {Android12, Android12},
		"ro.vndk.version=28": {Android12, Android12},
		"ro.android.sdk=21":  {Android9, Android9},
		"ro.android.sdk=29":  {Android10, Android10},
		"ro.android.sdk=32":  {Android12, Android12},
		"ro.android.sdk=99":  {Android16, Android16},

		"ro.android.sdk=33 ro.vndk.version=30":                    {Android13, Android11},
		"ro.android.sdk=34 ro.vndk.version=UpsideDownCake":        {Android14, Android14},
		"ro.android.sdk=33 ro.build.version.codename=REL":         {Android13, Android13},
		"ro.android.sdk=35 ro.build.version.codename=Baklava":     {Android16, Android16},
		"ro.android.sdk=35 ro.system.build.id=AP3A.240905.015":    {Android14, Android14},
		"ro.android.sdk=35 ro.system.build.id=AP4A.241205.013":    {Android15QPR1, Android15QPR1},
		"ro.android.sdk=35 ro.build.id=BP1A.250305.019":           {Android15QPR2, Android15QPR2},
		"ro.android.sdk=36 ro.vendor.build.version.sdk=35 ro.x=1": {Android16, Android14},
	} {
		get := func(name string) string {
			_, rest, _ := strings.Cut(properties, name+"=")
			value, _, _ := strings.Cut(rest, " ")
			return value
		}
		if got := [2]Release{Of(get, false).Release, Of(get, true).Release}; got != want {
			t.Errorf("%s: system and vendor are %v, want %v", properties, got, want)
		}
	}
}
