package suggest

import "testing"

func TestDidYouMean(t *testing.T) {
	for word, want := range map[string]string{
		"grpe":  `; did you mean "grep"?`,
		"MKDIR": `; did you mean "mkdir"?`,
		"mkdr":  `; did you mean "mkdir"?`,
		"other": "",
		"tref":  "",
	} {
		if got := DidYouMean(word, []string{"free", "grep", "mkdir"}); got != want {
			t.Errorf("%s: got %q, want %q", word, got, want)
		}
	}
}
