package zygote

import "testing"

func TestReportsKill(t *testing.T) {
	for record, want := range map[string]bool{
		"3,610,9000,-;Out of memory: Killed process 312 (com.example.a) total-vm:1kB\n":        true,
		"3,610,9000,-;Memory cgroup out of memory: Killed process 312 (a) total-vm:1kB\n":      true,
		"3,610,9000,-;Out of memory: Killed process 3120 (com.example.a) total-vm:1kB\n":       false,
		"3,610,10,-;Out of memory: Killed process 312 (an.earlier.process) total-vm:1kB\n":     false,
		"6,609,9000,-;oom-kill:constraint=CONSTRAINT_NONE,task=com.example.a,pid=312,uid=10\n": false,
	} {
		if got := reportsKill(record, 312, 5000); got != want {
			t.Errorf("%q: %t", record, got)
		}
	}
}
