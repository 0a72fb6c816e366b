package window

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

func TestFocusFollowsTheResumedActivity(t *testing.T) {
	var m Manager
	for _, step := range []struct {
		top, below lifecycle.State
		want       string
	}{
		{lifecycle.Stopped, lifecycle.Resumed, "mCurrentFocus=Window{1 u0 below}\n  mFocusChanges=1"},
		{lifecycle.Stopped, lifecycle.Paused, "mCurrentFocus=null\n  mFocusChanges=2"},
		{lifecycle.Resumed, lifecycle.Paused, "mCurrentFocus=Window{2 u0 top}\n  mFocusChanges=3"},
		{lifecycle.Resumed, lifecycle.Stopped, "isVisible=false\n\n  mCurrentFocus=Window{2 u0 top}\n  mFocusChanges=3"},
	} {
		m.Arrange([]Window{{Token: 2, Title: "top", State: step.top}, {Token: 1, Title: "below", State: step.below}})
		var text strings.Builder
		if m.Dump(&text, nil); !strings.Contains(text.String(), step.want) {
			t.Errorf("with %s over %s, want %q in:\n%s", step.top, step.below, step.want, &text)
		}
	}
}
