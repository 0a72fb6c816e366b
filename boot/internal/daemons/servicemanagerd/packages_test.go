package servicemanagerd

import (
	"errors"
	"os"
	"testing"

	"github.com/zygoboot/zygoboot/boot/binder"
)

func TestAPackagesNamesAreItsOwn(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, folder := range []string{"app/com.mine", "data/com.mine", "app/com.mine.unstarted"} {
		if err := os.MkdirAll(folder, 0o700); err != nil {
			t.Fatal(err)
		}
	}
	folders, owner := packageFolders{installed: "app", data: "data"}, os.Geteuid()
	for name, want := range map[string][2]error{ // for the owner of com.mine, and for another app
		"com.mine":               {nil, binder.Security},
		"com.mine.a.b":           {nil, binder.Security},
		"com.mine/default":       {nil, binder.Security},
		"com.mine.unstarted.a":   {binder.Security, binder.Security},
		"com.miner":              {nil, nil},
		"org.example.IFoo/mine.": {nil, nil},
	} {
		for i, uid := range []int{owner, owner + 1} {
			if err := folders.checkClaim(uid, name); !errors.Is(err, want[i]) {
				t.Errorf("uid %d adds %q: got %v, want %v", uid, name, err, want[i])
			}
		}
	}
}
