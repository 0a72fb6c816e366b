package flash

import (
	"context"
	"os"
	"testing"
)

func TestVerifyNoticesABadMedium(t *testing.T) {
	for want, damage := range map[string]func(*os.File) error{
		"byte 1048600 is not what was written": func(f *os.File) error { _, err := f.WriteAt([]byte("!"), mib+24); return err },
		"read back at byte 1048576":            func(f *os.File) error { return f.Truncate(mib + 4096) },
	} {
		dest := fileOf(t, nil)
		err := flash(t.Context(), fileOf(t, filled('a', 2*mib)), dest, Options{Progress: func(stage Stage, done, _ int64) {
			if stage == Verifying && done == 0 {
				f, err := os.OpenFile(dest, os.O_WRONLY, 0)
				must(t, err)
				defer f.Close()
				must(t, damage(f))
			}
		}})
		wantError(t, err, want)
	}
}

func TestAnInterruptedFlashSaysSo(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := flash(ctx, fileOf(t, filled('a', 3*mib)), fileOf(t, nil), Options{Progress: func(_ Stage, done, _ int64) {
		if done > 0 {
			cancel()
		}
	}})
	wantError(t, err, "will not boot until it is flashed again")
}
