package control

import "testing"

func TestProcessRoundTrip(t *testing.T) {
	for _, want := range []Process{
		{},
		{PID: 7, PPID: 1, UID: 10001, Name: "a \"b\"\n\xff", Exe: "/x y", Forked: true, CPU: 123456789, PSS: 5 << 30, Private: 4096},
	} {
		if got, err := ParseProcess(string(want.AppendLine(nil))); got != want || err != nil {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
	if _, err := ParseProcess("1 2 three\n"); err == nil {
		t.Error("a damaged line was accepted")
	}
}
