// Command mkbundle writes what a release carries beside the command: the
// stock programs, kernels and packages of both QEMU targets, with and without a display.
//
//	go run ./tools/internal/mkbundle share/zygoboot
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/zygoboot/zygoboot"
	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/apt"
	"github.com/zygoboot/zygoboot/internal/bundle"
	"github.com/zygoboot/zygoboot/internal/progress"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: mkbundle DIR")
	}
	if err := write(context.Background(), os.Args[1]); err != nil {
		log.Fatal("mkbundle: ", err)
	}
}

func write(ctx context.Context, dir string) error {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	out, err := os.MkdirTemp("", "mkbundle")
	if err != nil {
		return err
	}
	defer os.RemoveAll(out)
	config, err := images.Load(images.LoadOptions{})
	if err != nil {
		return err
	}

	w := &bundle.Writer{Bundle: bundle.Bundle(dir)}
	builder := images.Builder{Source: zygoboot.GuestSource(), Out: out, Step: progress.NewDisplay(os.Stderr).Step}
	for _, arch := range initramfs.Arches() {
		t, err := config.Target("qemu-" + string(arch))
		if err != nil {
			return err
		}
		image, err := builder.Build(w.Watch(ctx), t)
		if err != nil {
			return err
		}
		// Such as that the zygotes cannot fork.
		if len(image.Warnings) > 0 {
			return fmt.Errorf("%s is not fit for a release: %s", t.Name, image.Warnings[0])
		}
		// A board has more programs, and the built-in boards must build without Go too.
		t.Board = &images.Board{Loader: "extlinux"}
		t.Update = &images.Update{Key: filepath.Join(out, "key.pem")}
		if err := writeSomeKey(t.Update.Key); err != nil {
			return err
		}
		if image, err = builder.Build(w.Watch(ctx), t); err != nil {
			return err
		}
		packages, err := userlandPackages(image)
		if err != nil {
			return err
		}
		t.UseDisplay()
		if _, err := builder.Build(w.Watch(ctx), t); err != nil {
			return err
		}
		debian := arch.ABI64().GOARCH
		if err := apt.Carry(ctx, w.Bundle, debian, append(packages, "linux-image-"+debian)...); err != nil {
			return err
		}
	}
	return w.Close()
}

// userlandPackages names the Debian packages that an image's manifest lists.
func userlandPackages(image *images.Image) (names []string, err error) {
	data, err := os.ReadFile(filepath.Join(image.Dir, "manifest.json"))
	if err != nil {
		return nil, err
	}
	var manifest struct{ Packages []initramfs.DebianPackage }
	if err := json.Unmarshal(data, &manifest); err != nil {
		return nil, err
	}
	for _, p := range manifest.Packages {
		names = append(names, p.Name)
	}
	return names, nil
}
