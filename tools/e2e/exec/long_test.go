//go:build long

package exec

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// script runs sh in dir, with zygoboot on its PATH.
func script(t *testing.T, dir, text string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "timeout", "20m", "sh", "-ec", text)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "PATH="+filepath.Dir(boottest.Binary(t))+":"+os.Getenv("PATH"))
	r := boottest.Run(t, cmd)
	if r.Status != 0 {
		t.Fatalf("%s\n%v", text, r)
	}
	return r.Stdout
}

// documented returns the manual's first block in that language.
func documented(t *testing.T, language string) string {
	page, err := os.ReadFile(filepath.Join(boottest.Root(t), "docs/exec.md"))
	block := regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindSubmatch(page)
	if block == nil {
		t.Fatal("no block of ", language, err)
	}
	return string(block[1])
}

func android12L(t *testing.T) string {
	tree := os.Getenv("ZYGOBOOT_TEST_ANDROID_12L")
	if tree == "" {
		t.Skip("ZYGOBOOT_TEST_ANDROID_12L does not name a Pixel 3a XL's Android 12L")
	}
	return tree
}

func TestTheGoSetUp(t *testing.T) {
	dir := t.TempDir()
	writeFiles(t, dir, map[string]string{
		"go.mod":    "module example.com/p\ngo 1.26\n",
		"p.go":      "package p\nimport \"os\"\nfunc Binder() error { _, err := os.Stat(\"/dev/binder\"); return err }\n",
		"p_test.go": "package p\nimport \"testing\"\nfunc TestBinder(t *testing.T) { if Binder() != nil { t.Fail() } }\n",
	})
	before, after, found := strings.Cut(documented(t, "sh"), "sdk:34")
	if !found {
		t.Fatal("the manual's example no longer names the Android that this test replaces")
	}
	if out := script(t, dir, before+"'"+android12L(t)+"'"+after+"go tool cover -func cover.out | tail -1"); !strings.HasSuffix(out, "100.0%\n") {
		t.Error(out)
	}
}

// With no NDK to link with, this builds a static program for the host's architecture.
func TestTheCargoSetUp(t *testing.T) {
	dir := t.TempDir()
	host := strings.TrimSpace(script(t, dir, "rustc -vV | sed -n 's/^host: //p'"))
	writeFiles(t, dir, map[string]string{
		".cargo/config.toml": strings.Replace(documented(t, "toml"), "aarch64-linux-android", host, 1),
		"Cargo.toml":         "[workspace]\nmembers = [\"p\"]\n",
		"p/Cargo.toml":       "[package]\nname = \"p\"\nversion = \"0.1.0\"\nedition = \"2021\"\n",
		"p/src/main.rs": `fn main() {}
			#[test] fn guest() { std::fs::metadata("/dev/binder").unwrap(); std::fs::read("../Cargo.toml").unwrap(); }`,
	})
	if out := script(t, dir, "RUSTFLAGS='-C target-feature=+crt-static' cargo test --offline --target "+host); !strings.Contains(out, "1 passed") {
		t.Error(out)
	}
}

func TestTheCMakeSetUp(t *testing.T) {
	dir := t.TempDir()
	writeFiles(t, dir, map[string]string{
		"toolchain.cmake": "set(CMAKE_SYSTEM_NAME Linux)\nset(CMAKE_EXE_LINKER_FLAGS_INIT -static)\n" + documented(t, "cmake"),
		"p.c":             "#include <unistd.h>\nint main(void) { return access(\"/dev/binder\", F_OK); }\n",
		"CMakeLists.txt": `cmake_minimum_required(VERSION 3.20)
			project(p C)
			try_run(STATUS BUILT ${CMAKE_BINARY_DIR} ${CMAKE_SOURCE_DIR}/p.c)
			message(STATUS "try_run gave ${STATUS}")
			enable_testing()
			add_executable(p p.c)
			add_test(NAME guest COMMAND p)`,
	})
	out := script(t, dir, "cmake -B build --toolchain toolchain.cmake; cmake --build build; ctest --test-dir build; zygoboot batch -- ctest --test-dir build")
	if !strings.Contains(out, "try_run gave 0") || strings.Count(out, "100% tests passed") != 2 {
		t.Error(out)
	}
}

// The program links glibc, which the guest has for its own shell.
func TestACMakeBuildsLibraries(t *testing.T) {
	dir := t.TempDir()
	writeFiles(t, dir, map[string]string{
		"toolchain.cmake": "set(CMAKE_SYSTEM_NAME Linux)\n" + documented(t, "cmake"),
		"inner.c":         "int inner(void) { return 42; }\n",
		"outer.c":         "int inner(void);\nint outer(void) { return inner(); }\n",
		"p.c":             "int outer(void);\nint main(void) { return outer() != 42; }\n",
		"CMakeLists.txt": `cmake_minimum_required(VERSION 3.20)
			project(p C)
			enable_testing()
			foreach(name inner outer)
				add_library(${name} SHARED ${name}.c)
				set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${name})
			endforeach()
			target_link_libraries(outer PRIVATE inner)
			add_executable(p p.c)
			target_link_libraries(p outer)
			set_target_properties(p PROPERTIES RUNTIME_OUTPUT_DIRECTORY bin)
			add_test(NAME guest COMMAND p WORKING_DIRECTORY bin)`,
	})
	out := script(t, dir, "cmake -B build --toolchain toolchain.cmake; cmake --build build; ctest --output-on-failure --test-dir build")
	if !strings.Contains(out, "100% tests passed") {
		t.Error(out)
	}
}

func TestGosOwnTestsOnAndroid(t *testing.T) {
	t.Setenv("ZYGOBOOT_ANDROID", android12L(t))
	t.Log(script(t, t.TempDir(), "GOOS=android GOARCH=arm64 go test -short -p=1 -count=1 -exec 'zygoboot exec' strings sync os/signal syscall time net"))
}

func TestFiveHundredRuns(t *testing.T) {
	program := warmed(t, "amd64")
	cacheDir := filepath.Join(ownMachines(t), "../..")
	temp, here := t.TempDir(), t.TempDir()
	t.Setenv("TMPDIR", temp)
	run := func(killAfter time.Duration) error {
		cmd := exec.CommandContext(t.Context(), boottest.Binary(t), "exec", "--timeout", boottest.Patience.String(), program, "who")
		var out strings.Builder
		cmd.Dir, cmd.Stdout, cmd.Stderr = here, &out, &out
		if err := cmd.Start(); err != nil {
			return err
		}
		if killAfter > 0 {
			defer time.AfterFunc(killAfter, func() { _ = cmd.Process.Kill() }).Stop() // it may have ended
		}
		if err := cmd.Wait(); killAfter == 0 && (err != nil || !strings.HasSuffix(out.String(), "amd64 0")) {
			return fmt.Errorf("%q: %w", &out, err)
		}
		return nil
	}
	if err := run(0); err != nil {
		t.Fatal(err)
	}
	filesBefore, bytesBefore := diskUse(cacheDir, temp, here)

	var runs errgroup.Group
	runs.SetLimit(4)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 500 {
		var killAfter time.Duration
		if i%5 == 0 {
			killAfter = time.Duration(1+random.IntN(800)) * time.Millisecond
		}
		runs.Go(func() error { return run(killAfter) })
	}
	if err := runs.Wait(); err != nil {
		t.Error(err)
	}
	if files, bytes := diskUse(cacheDir, temp, here); files > filesBefore || bytes > bytesBefore+4096 {
		t.Errorf("%d files of %d bytes have become %d of %d", filesBefore, bytesBefore, files, bytes)
	}
	for deadline := time.Now().Add(time.Minute); len(processesNaming(here)) > 0; time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("these are left: %q", processesNaming(here))
		}
	}
}

func diskUse(dirs ...string) (files int, bytes int64) {
	for _, dir := range dirs {
		_ = filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
			if err == nil && info.Mode().IsRegular() {
				files, bytes = files+1, bytes+info.Size()
			}
			return nil
		})
	}
	return files, bytes
}

// processesNaming finds QEMUs by a folder that they share.
func processesNaming(dir string) (found []string) {
	all, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, file := range all {
		if line, _ := os.ReadFile(file); strings.Contains(string(line), dir) {
			found = append(found, file)
		}
	}
	return found
}
