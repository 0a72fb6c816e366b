package images

import (
	"archive/zip"
	"context"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control/ota"
	"github.com/zygoboot/zygoboot/internal/control/payload"
	"github.com/zygoboot/zygoboot/internal/keyfile"
	"github.com/zygoboot/zygoboot/internal/section"
)

// An UpdateSigner makes a target's updates.
type UpdateSigner struct {
	keys []*rsa.PrivateKey
}

// UpdateSigner reads the private keys in those files, or with none the target's own. It needs no build, so that its errors come first.
func (t *Target) UpdateSigner(keyFiles []string) (*UpdateSigner, error) {
	switch {
	case t.Update == nil:
		return nil, fmt.Errorf(`%s has no update block; add one such as update { key = "update.pem" }`, t.Name)
	case len(keyFiles) > payload.MaxKeys:
		return nil, fmt.Errorf("at most %d keys may sign an update", payload.MaxKeys)
	case len(keyFiles) == 0:
		keyFiles = []string{t.Update.Key}
	}
	signer := &UpdateSigner{}
	for _, file := range keyFiles {
		_, key, err := keyfile.Read(file)
		if err != nil {
			return nil, err
		}
		if key == nil {
			return nil, fmt.Errorf("%s is a public key, which builds but cannot sign; name the private one with --key", file)
		}
		signer.keys = append(signer.keys, key)
	}
	return signer, nil
}

// Write writes the zip of an image's update. It is dated now, unless the target sets ro.build.date.utc.
func (s *UpdateSigner) Write(ctx context.Context, w io.Writer, img *Image, now time.Time) error {
	var files section.Files
	defer files.Close()
	full, err := fullUpdate(ctx, img, &files)
	if err != nil {
		return err
	}
	full.Keys = s.keys
	if full.MaxTimestamp == 0 {
		full.MaxTimestamp = now.Unix()
	}

	archive := zip.NewWriter(w)
	add := func(name string) (io.Writer, error) {
		return archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store, Modified: time.Unix(full.MaxTimestamp, 0).UTC()})
	}
	// The payload comes first, so that a board can stream the zip.
	file, err := add(ota.PayloadName)
	if err != nil {
		return err
	}
	sum := sha256.New()
	metadata, err := full.Write(io.MultiWriter(file, sum))
	if err != nil {
		return err
	}
	manifest, err := metadata.Manifest()
	if err != nil {
		return err
	}
	metadataSum := sha256.Sum256(metadata.Signed)
	for _, text := range []loaderFile{
		{"payload_properties.txt", fmt.Sprintf("FILE_HASH=%s\nFILE_SIZE=%d\nMETADATA_HASH=%s\nMETADATA_SIZE=%d\n",
			base64.StdEncoding.EncodeToString(sum.Sum(nil)), metadata.Size()+manifest.SignaturesOffset+manifest.SignaturesSize,
			base64.StdEncoding.EncodeToString(metadataSum[:]), len(metadata.Signed))},
		{"META-INF/com/android/metadata", fmt.Sprintf("ota-type=AB\npost-timestamp=%d\npre-device=%s\n", full.MaxTimestamp, img.Target.Name)},
	} {
		if file, err = add(text.path); err != nil {
			return err
		}
		if _, err := io.WriteString(file, text.text); err != nil {
			return err
		}
	}
	return archive.Close()
}

// fullUpdate returns what a slot of the image's disk holds.
func fullUpdate(ctx context.Context, img *Image, files *section.Files) (full payload.Full, err error) {
	t := img.Target
	boot, err := img.Boot(ctx, initramfs.Overlay{}, nil)
	if err != nil {
		return full, err
	}
	system, err := t.Board.openSystem(boot, files)
	if err != nil {
		return full, err
	}
	if loaders[t.Board.Loader].needsEFI && !isEFIProgram(system.kernel) {
		return full, t.Errorf("kernel", "%s could not start this update, for its kernel is no EFI program", t.Board.Loader)
	}
	image, description, err := t.Update.describe(boot, system, t.Board.layout(t))
	if err != nil {
		return full, err
	}
	full.Images = []payload.Image{{Name: ota.Boot, Content: image}}
	if img.android != nil {
		tree, err := img.android.OpenPartition(files)
		if err != nil {
			return full, err
		}
		full.Images = append(full.Images, payload.Image{Name: ota.Android, Content: tree})
	}
	if full.MaxTimestamp, err = t.statedDate(); err != nil {
		return full, err
	}
	full.Extension, err = json.Marshal(description)
	return full, err
}
