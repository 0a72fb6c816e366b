package netd

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestTimekeeper(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var story []string
		start := time.Now()
		k := timekeeper{
			servers: make(chan []string, 1),
			query: func(server string) (time.Duration, error) {
				story = append(story, fmt.Sprint(time.Since(start), " ", server))
				if server == "dead" {
					return 0, errors.New("no answer")
				}
				return time.Hour, nil
			},
			adjust: func(_ string, offset time.Duration) error {
				story = append(story, fmt.Sprint("by ", offset))
				return nil
			},
		}
		go k.run(t.Context())
		k.setServers([]string{"dead"})
		time.Sleep(10 * time.Second)
		k.setServers([]string{"dead", "good", "spare"})
		time.Sleep(20 * time.Minute)
		k.setServers(nil)
		time.Sleep(time.Hour)
		want := []string{"0s dead", "2s dead", "6s dead", "10s dead", "10s good", "by 1h0m0s", "17m14s dead", "17m14s good", "by 1h0m0s"}
		if !slices.Equal(story, want) {
			t.Errorf("got %q", story)
		}
	})
}
