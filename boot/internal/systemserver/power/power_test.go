package power

import (
	"strings"
	"testing"
	"time"
)

func TestALockIsHeldUntilItsTokenIsReleased(t *testing.T) {
	var locks WakeLocks[int]
	cleanups := 0
	for token, tag := range []string{"first", "two\nlines"} {
		if err := locks.Acquire(token, WakeLock{Tag: tag, UID: 10001, PID: 7, Since: time.Second}, func() { cleanups++ }); err != nil {
			t.Fatal(err)
		}
	}
	locks.Release(0)
	locks.Release(0)
	var text strings.Builder
	locks.Dump(&text, 3*time.Second)
	want := "size=1\n" + `  PARTIAL_WAKE_LOCK "two\nlines" ACQ=-2s (uid=10001 pid=7)` + "\n"
	if !strings.HasSuffix(text.String(), want) || cleanups != 1 {
		t.Errorf("%d cleanups, and the dump is:\n%s", cleanups, &text)
	}
}

func TestOneAppsLimitDoesNotBindAnother(t *testing.T) {
	var locks WakeLocks[int]
	for token := range maxPerUID {
		if err := locks.Acquire(token, WakeLock{UID: 1}, nil); err != nil {
			t.Fatal(err)
		}
	}
	if locks.Acquire(-1, WakeLock{UID: 1}, nil) == nil {
		t.Error("a lock beyond the limit was granted")
	}
	if locks.Acquire(0, WakeLock{UID: 2}, nil) == nil {
		t.Error("one token holds two locks")
	}
	if locks.Acquire(-1, WakeLock{UID: 2, Tag: strings.Repeat("x", maxTag+1)}, nil) == nil {
		t.Error("an oversized tag was accepted")
	}
	if err := locks.Acquire(-1, WakeLock{UID: 2}, nil); err != nil {
		t.Error(err)
	}
}
