package logwire

import "testing"

func TestQueryRoundTrip(t *testing.T) {
	for text, want := range map[string]Query{
		"stream lids=0,1,2,3,4":                                 {Buffers: AllBuffers},
		"dumpAndClose lids=0,3 tail=5 start=7.000000008 pid=42": {true, 1<<Main | 1<<System, 5, Time{7, 8}, 42},
	} {
		if got, err := ParseQuery(text); got != want || err != nil || want.String() != text {
			t.Errorf("ParseQuery(%q) = %+v, %v; String = %q", text, got, err, want)
		}
	}
	for _, text := range []string{"", "hello", "stream tail=-1", "stream lids=", "stream pid=99999999999"} {
		if q, err := ParseQuery(text); err == nil {
			t.Errorf("ParseQuery(%q) = %+v", text, q)
		}
	}
}

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int{"65536": 64 << 10, "512k": 512 << 10, "4MB": 4 << 20, "1": 0, "4097M": 0, "-1M": 0, "M": 0} {
		if got, err := ParseSize(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("ParseSize(%q) = %d, %v", text, got, err)
		}
	}
}
