package images

import (
	"strings"
	"testing"
)

// mine resolves an arm64 target with that body, which starts on line 3.
func mine(t *testing.T, body string, files map[string]string) (*Target, error) {
	t.Helper()
	if files == nil {
		files = map[string]string{}
	}
	files["board.hcl"] = "target \"mine\" {\narch = \"arm64\"\n" + body + "\n}\n"
	inProject(t, files)
	return resolve(LoadOptions{Dir: "."}, "mine")
}

// boardBlock has its body from line 5.
func boardBlock(body string) string { return "board {\nloader = \"extlinux\"\n" + body + "\n}" }

func TestBoardMistakes(t *testing.T) {
	for body, want := range map[string]string{
		`board { loader = "extlinx" }`:                                             `board.hcl:3: there is no loader "extlinx"; did you mean "extlinux"?`,
		boardBlock("size = 100"):                                                   "board.hcl:5: the disk must have between 161 MiB",
		boardBlock("size = -1"):                                                    "board.hcl:5",
		boardBlock("boot_size = 8"):                                                "board.hcl:5: the boot partition must have between 36 MiB",
		boardBlock("firmware {}"):                                                  "board.hcl:5: firmware takes a dir or a package",
		boardBlock(`file "../x" { content = "" }`):                                 `board.hcl:5: "../x" is not a path inside the boot partition`,
		boardBlock(`file "x" {}`):                                                  "board.hcl:5: file x has no source or content",
		boardBlock(`blob "x" { offset = 8192 }`):                                   "board.hcl:5: blob x has no source",
		boardBlock("") + "\ncmdline = \"a\\nlinux /other\"":                        "board.hcl:7: a bootloader takes the command line as one line",
		boardBlock("file \"a\" { content = \"\" }\nfile \"A\" { content = \"\" }"): "board.hcl:6: file A is defined twice",
	} {
		if _, err := mine(t, body, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %q", body, err, want)
		}
	}
}
