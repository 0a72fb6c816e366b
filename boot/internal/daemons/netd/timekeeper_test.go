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
		time.Sleep(time.Until(firstBuild))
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

func TestAnAbsurdTimeIsPassedOver(t *testing.T) {
	year := func(y int) time.Time { return time.Date(y, time.June, 1, 0, 0, 0, 0, time.UTC) }
	for _, c := range []struct {
		built, told int
		believed    string
	}{
		{2028, 2029, "first"},
		{2028, 2057, "first"},
		{2028, 1970, "second"},
		{2028, 2027, "second"},
		{2028, 2100, "second"},
		{1970, 1971, "second"},
		{1970, 2040, "first"},
	} {
		var believed string
		times := map[string]time.Time{"first": year(c.told), "second": year(2030)}
		k := timekeeper{
			built: year(c.built),
			query: func(server string) (time.Duration, error) { return time.Until(times[server]), nil },
			adjust: func(server string, _ time.Duration) error {
				believed = server
				return nil
			},
		}
		if err := k.sync([]string{"first", "second"}); err != nil || believed != c.believed {
			t.Errorf("%+v: believed %q, %v", c, believed, err)
		}
	}
}
