package benchdoc

import (
	"fmt"
	"time"
)

// Time writes a time as every report does.
func Time(d time.Duration) string { return fmt.Sprintf("%.2f ms", d.Seconds()*1000) }

// Change writes by how much a time has changed.
func Change(was, now time.Duration) string {
	if was == 0 {
		return fmt.Sprintf("%+.2f ms", now.Seconds()*1000)
	}
	return fmt.Sprintf("%+.2f ms (%+.1f%%)", (now-was).Seconds()*1000, 100*float64(now-was)/float64(was))
}
